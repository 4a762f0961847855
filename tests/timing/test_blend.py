"""The recommended percent: the hazard model's equations, and the weights on the predictors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, gammaln
from scipy.stats import binom, t

from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.timing import (
    Blend,
    Calendar,
    Hazard,
    Remainder,
    RunSize,
    Seasons,
    fixed_dates,
    leave_one_out,
    leave_one_out_dates,
    replay,
    score,
    scored_days,
)
from salmonlib.timing.blend import guarded, stacked
from salmonlib.timing.curves import day_reaching
from salmonlib.timing.hazard_filter import filter_season

SEASONS = simulate_stream("blend", dict.fromkeys(range(2001, 2007), 400))
PAST, COUNTS = SEASONS.before(2006), SEASONS.of(2006)


def test_with_no_departures_the_filter_is_a_chain_of_binomials():
    """With no departures, the filter is a chain of binomials."""
    counts, usual = np.array([3.0, 10, 25, 8]), np.array([-3.0, -2, -1, -1.5])
    waiting = 120 - np.cumsum(counts) + counts
    states = np.zeros(4), np.zeros(3), np.ones(3)
    (found,), *_ = filter_season(counts, np.array([120.0]), usual, *states, 1e-8)
    exact = binom.logpmf(counts, waiting, expit(usual)).sum()
    assert found - gammaln(counts + 1).sum() == pytest.approx(exact, abs=1e-4)


def test_the_posterior_is_bayes_rule_over_every_whole_total():
    """The posterior is Bayes' rule applied to every possible total."""
    fitted, so_far = Hazard().fit(PAST, 2006), COUNTS[:125]
    totals, size = so_far.sum() + np.arange(5000.0), fitted.size
    weight = fitted.dynamics.filter(so_far, totals, fitted.curve)[0]
    prior = t.pdf(np.log(totals), size.freedom, size.centre, size.scale) / totals
    chance = np.cumsum(np.exp(weight - weight.max()) * prior)
    exact = totals[np.searchsorted(chance / chance[-1], [0.5, 0.975, 0.025])]
    assert fitted.percent(so_far) == pytest.approx(100 * so_far.sum() / exact, abs=0.6)


def test_the_remainder_is_seen_over_seen_and_the_usual_to_come():
    """The share passed is the fish seen, over those plus the usual number to come."""
    past = Seasons("A", np.arange(2), np.pad([[5.0, 20], [9, 40]], [(0, 0), (0, 364)]))
    assert Remainder().fit(past, 2).percent(np.array([10.0])).median == pytest.approx(25)


def test_the_weights_solve_the_penalised_least_squares():
    misses = np.random.default_rng(0).normal(size=(6, 10, 3)) * [1, 1.5, 2]
    prior = np.array([0.2, 0.3, 0.5])

    def cost(w):
        return ((misses @ w) ** 2).mean(1).sum() / (misses**2).mean() + 4 * ((w - prior) ** 2).sum()

    whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = minimize(cost, prior, bounds=[(0, 1)] * 3, constraints=whole, tol=1e-10).x
    assert stacked(misses, prior, 4) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    "model", [Blend(), RunSize(), Remainder(), Calendar()], ids=lambda m: m.name
)
def test_all_days_at_once_are_as_one_day_at_a_time(model):
    fitted, days = model.fit(PAST, 2006), range(90, 170, 8)
    alone = [fitted.percent(COUNTS[: day + 1]) for day in days]
    np.testing.assert_allclose(replay(fitted, COUNTS, days), alone, atol=1e-8)


def test_percents_and_dates_each_take_their_own_weights():
    # Two seasons leave no record, so the weights are the priors.
    past, so_far, wanted = SEASONS.before(2003), SEASONS.of(2003)[:120], [90.0, 95.0]
    blend = Blend(prior=(0, 0.25, 0, 0.75), date_prior=(0, 0.6, 0.4, 0)).fit(past, 2003)
    size, remainder, calendar = (m.fit(past, 2003) for m in (RunSize(), Remainder(), Calendar()))
    percents = np.array([size.percent(so_far), calendar.percent(so_far)])
    assert blend.percent(so_far) == pytest.approx([0.25, 0.75] @ percents)
    days = 0.6 * np.array(size.days(so_far, wanted)) + 0.4 * np.array(
        remainder.days(so_far, wanted)
    )
    # No bound on a day that is still to come lies before today.
    np.testing.assert_allclose(blend.days(so_far, wanted), np.maximum(days, len(so_far)))


def test_the_weights_for_dates_are_learned_from_misses_in_days():
    blend, misses = Blend(), []
    for year in (2003, 2004, 2005):
        counts, fits = PAST.of(year), [m.fit(PAST.before(year), year) for m in blend.members]
        came = day_reaching(counts, np.array([75, 90]))
        foreseen = [
            [[day.median for day in fit.days(counts[: today + 1], [75, 90])] for fit in fits]
            for today in day_reaching(counts, np.array([25, 60]))
        ]
        misses.append(np.hstack(foreseen - came).T)
    misses = np.array(misses)
    expected = guarded(misses, stacked(misses, np.array(blend.date_prior), blend.worth))
    assert blend.fit(PAST, 2006).date_weights == pytest.approx(expected)


def test_the_weights_know_no_later_year():
    others = SEASONS.without(2005)
    changed = replace(others, counts=np.vstack([others.counts[:-1], np.roll(COUNTS, 30)]))
    first, second = (Blend().fit(past, 2005).weights for past in (others, changed))
    assert first.tolist() == second.tolist() != list(Blend().prior)


def test_it_is_not_much_worse_than_a_calendar_that_is_all_but_exact():
    rng, shape = np.random.default_rng(0), np.exp(-0.5 * ((np.arange(366) - 180) / 6) ** 2)
    counts = rng.poisson(np.outer(rng.lognormal(7, 1, 14), shape)).astype(float)
    seasons, models = Seasons("A", np.arange(2001, 2015), counts), [Blend(), Calendar()]
    table = leave_one_out([seasons], models, years=range(2006, 2015), every_day=False, forward=True)
    ours, calendar = score(scored_days(table))["mad"]
    assert ours < 1.25 * calendar


STREAMS = [simulate_stream(f"test {k}", dict.fromkeys(range(2001, 2007), 400)) for k in range(4)]
RIVALS = [Blend(), Calendar()]


def test_percents_beat_the_calendar_from_earlier_years():
    table = leave_one_out(STREAMS, RIVALS, every_day=False, forward=True)
    for rows in (scored_days(table), fixed_dates(table, STREAMS)):
        ours, calendar = score(rows, ["model"])["mad"]
        assert ours < calendar


_SHORT = pytest.mark.xfail(strict=True, reason="from 3 to 5 earlier seasons, 5.2 days against 4.7")


@pytest.mark.parametrize("forward", [False, pytest.param(True, marks=_SHORT)])
def test_dates_do_no_worse_than_the_calendar(forward):
    ours, calendar = score(leave_one_out_dates(STREAMS, RIVALS, forward=forward), ["model"])["mad"]
    assert ours <= calendar
