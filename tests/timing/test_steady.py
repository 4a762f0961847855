"""The steady total: its filter, its lulls, its regression, its index, and what it may not see."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from salmonlib.timing import (
    RunSize,
    Seasons,
    SeasonStart,
    SteadyRunSize,
    backtest_run_size,
    regression,
)
from salmonlib.timing.curves import shares
from salmonlib.timing.index import Catchability, completed_index
from salmonlib.timing.lulls import LullFilter, Lulls, daily_noise, spared_shares
from salmonlib.timing.preseason import Expectation
from salmonlib.timing.size_backtest import ratio
from salmonlib.timing.two_runs import day_between_runs

DAYS = np.arange(366)
YEAR, MIDDLE = 2020, 150


def wave(centre=MIDDLE, sd=8):
    return shares(np.exp(-0.5 * ((DAYS - centre) / sd) ** 2) * (np.abs(DAYS - MIDDLE) < 45))


def seasons_of(totals, noise=0.2, timing_sd=2.0, **more):
    """Simulated seasons with these totals, of which the last is YEAR."""
    rng = np.random.default_rng(0)
    rates = [wave(rng.normal(MIDDLE, timing_sd)) * rng.lognormal(0, noise, 366) for _ in totals]
    years = np.arange(YEAR - len(totals) + 1, YEAR + 1)
    return Seasons("A", years, np.asarray(totals)[:, None] * shares(np.array(rates)), **more)


def lognormal(years, sd=0.4, seed=1):
    return 50_000 * np.random.default_rng(seed).lognormal(0, sd, years)


def by_year(values):
    return dict(
        zip(range(YEAR - len(values) + 1, YEAR + 1), np.asarray(values).tolist(), strict=True)
    )


@pytest.fixture(scope="module")
def fitted():
    return SteadyRunSize().fit(seasons_of(lognormal(16, 0.3)).before(YEAR), YEAR)


def median(fitted, counts, day, **more):
    return fitted.totals(counts[: day + 1], **more)[0, 0]


def test_with_no_lulls_and_normal_noise_the_filter_is_the_normal_posterior():
    settings = Lulls(starts=0, lasts=0, degrees_of_freedom=1e9, spell_sd=0.4, spell_length=0.5)
    curve, today = wave(), 148
    model = LullFilter(settings, curve[:, None], np.ones(1), 20, np.log(5e4), 0.3, 0.25, 1e-12)
    counts = (8e4 * curve * np.random.default_rng(0).lognormal(0, 0.3, 366))[: today + 1]
    counts[140] = np.nan
    found = model.run(counts, np.zeros(366), 0)

    seen = np.flatnonzero((curve.cumsum()[: today + 1] >= 0.02) & ~np.isnan(counts))
    spells = 0.4**2 * np.exp(-np.abs(DAYS[:, None] - DAYS) / 10)
    among = 0.3**2 + spells[np.ix_(seen, seen)] + 0.25**2 * np.eye(len(seen))
    share = curve[today + 1 :].sum() + curve[140]
    with_later = 0.3**2 + curve[today + 1 :] @ spells[today + 1 :, seen] / share
    misses = np.log(counts[seen] / curve[seen] / 5e4)
    wanted = np.log(5e4 * share) + with_later @ np.linalg.solve(among, misses)
    assert found.centre[-1] == pytest.approx(wanted, abs=1e-5)


def test_the_daily_noise_is_recovered():
    assert daily_noise(seasons_of(lognormal(60), noise=0.4).counts, 1e-12) == pytest.approx(
        0.4, 0.05
    )


@pytest.mark.xfail(strict=True, reason="its chance is 0.89 on the first day")
def test_a_deep_lull_is_nearly_sure_from_its_first_day(fitted):
    lull = 50_000 * wave() * np.where(DAYS >= 144, 0.05, 1)
    assert fitted.track(lull[:145]).lull[144] > 0.9


def test_fish_that_hold_back_are_awaited(fitted):
    usual = 50_000 * wave()
    lull = usual * np.where((DAYS >= 144) & (DAYS < 148), 0.05, 1)
    track = fitted.track(lull[:148])
    assert (
        (track.lull[145:] > 0.9).all() and track.lull[144] > 0.5 and (track.lull[:144] < 0.1).all()
    )
    assert median(fitted, lull, 147) == pytest.approx(median(fitted, usual, 147), rel=0.15)
    alone = RunSize().fit(fitted.past, YEAR)
    assert median(alone, lull, 147) < 0.5 * median(alone, usual, 147)


@pytest.mark.parametrize("share", [0.02, 0.1, 8])
def test_a_failed_run_is_no_lull_and_a_great_one_no_burst(fitted, share):
    counts = share * 50_000 * wave()
    assert median(fitted, counts, MIDDLE + 10) == pytest.approx(counts.sum(), rel=0.3)


def test_one_huge_day_adds_little_but_its_own_fish(fitted):
    usual = 50_000 * wave()
    extra = 4 * usual[145] * (DAYS == 145)
    gain = median(fitted, usual + extra, 145) - median(fitted, usual, 145)
    assert 0 < gain < 1.5 * extra.sum()


def test_a_large_move_is_taken_in_part(fitted):
    counts = (50_000 * wave() * np.where(DAYS >= 142, 4, 1))[:143]
    free = replace(fitted, settings=SteadyRunSize(damping=1)).track(counts)
    damped = fitted.track(counts)
    move = free.log_total[-1] - damped.log_total[-2]
    assert move > 0.1
    assert np.diff(damped.log_total)[-1] == pytest.approx(0.06 + 0.3 * (move - 0.06))
    assert damped.sd[-1] > free.sd[-1]


def test_a_closed_day_is_not_a_day_without_fish(fitted):
    usual = 50_000 * wave()
    catch = 0.5 * usual * ((DAYS < 144) | (DAYS > 146))
    counts, wanted = 0.5 * usual + catch, median(fitted, usual, 146)
    told, untold = (median(fitted, counts, 146, catch=known) for known in (catch, None))
    assert abs(told - wanted) < 0.5 * abs(untold - wanted)
    # A fishery that has long been shut explains nothing.
    assert spared_shares(counts, catch * (DAYS < 135))[MIDDLE] == 0


def test_a_steady_bias_is_learned():
    totals = lognormal(11)
    past = seasons_of(totals, preseason=by_year(2 * totals)).before(YEAR)
    assert np.exp(SteadyRunSize().fit(past, YEAR).expected.centre) == pytest.approx(
        totals[-1], 0.01
    )
    assert np.exp(Expectation.of(past, YEAR).centre) > 1.2 * totals[-1]
    # One bad year is no bias.
    once = replace(past, preseason={YEAR - 1: 1.5 * totals[-2], YEAR: totals[-1]})
    assert np.exp(SteadyRunSize().fit(once, YEAR).expected.centre) > 0.85 * totals[-1]


def test_the_regression_is_a_state_space_model_with_a_drifting_intercept(monkeypatch):
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    monkeypatch.setattr(regression, "_RIDGE", 1e-9)
    totals, jacks = lognormal(20), lognormal(20, seed=2)
    seasons = seasons_of(totals, predictor=by_year(jacks))
    found = regression.log_totals(seasons.before(YEAR), YEAR, seasons.of(YEAR)[:146])[-1]
    counts = seasons.counts[:, :146].sum(axis=1) + 0.003 * np.median(totals[:-1])
    terms = np.log([counts, jacks]).T
    peer = UnobservedComponents(
        np.log(totals[:-1]), "llevel", exog=terms[:-1], mle_regression=False, use_exact_diffuse=True
    )
    assert found == pytest.approx(peer.filter([1, 0.1]).forecast(1, exog=terms[-1:])[0], abs=1e-5)


@pytest.mark.slow
def test_the_regression_is_weighted_by_its_record():
    totals = lognormal(24)
    seasons = seasons_of(totals, predictor=by_year(totals**1.5))
    exact = SteadyRunSize().fit(seasons.before(YEAR), YEAR)
    assert exact.regression_weight[135] > 0.85
    assert median(exact, seasons.of(YEAR), 135) == pytest.approx(totals[-1], rel=0.06)
    noise = replace(seasons, predictor=by_year(lognormal(24, seed=2)))
    assert SteadyRunSize().fit(noise.before(YEAR), YEAR).regression_weight[MIDDLE] < 0.5


def index_of(runs, catchability, every=1):
    seasons = seasons_of(runs * catchability, runs=by_year(runs))
    unknown = np.tile(DAYS % every > 0, (len(runs), 1))
    return replace(seasons, counts=seasons.counts * ~unknown, unknown=unknown)


def test_an_index_is_trusted_as_far_as_its_catchability_holds():
    runs, drift = lognormal(26, 0.5), 1e-4 * np.exp(0.02 * np.arange(26))
    good = Catchability.of(index_of(runs, drift).before(YEAR), YEAR)[1]
    assert good.weight > 0.9 and good.index_per_fish == pytest.approx(drift[-1], rel=0.1)
    # The run's level is steady, and the index is noise.
    runs = lognormal(26, 0.1)
    assert Catchability.of(index_of(runs, lognormal(26, 1, 2) / runs), YEAR)[1].weight < 0.1


@pytest.mark.xfail(strict=True, reason="it gives about 86,000, trusting a weekly index too little")
def test_an_exact_weekly_index_finds_a_large_run():
    index = index_of(np.append(lognormal(20, 0.5), 120_000), 30, 7)
    fitted = SteadyRunSize().fit(completed_index(index.before(YEAR))[0], YEAR)
    assert median(fitted, index.recorded(YEAR), MIDDLE + 20) == pytest.approx(120_000, rel=0.2)


@pytest.mark.parametrize("every", [1, 2, 7])
def test_a_good_index_moves_the_total_whatever_its_units_and_days_fished(every):
    runs = np.append(lognormal(20, 0.5), 120_000)
    totals = []
    for catchability in (1e-5, 30):
        index = index_of(runs, catchability, every)
        fitted = SteadyRunSize().fit(completed_index(index.before(YEAR))[0], YEAR)
        totals.append(median(fitted, index.recorded(YEAR), MIDDLE + 20))
    assert totals[0] == pytest.approx(totals[1])
    # Twenty years do not earn full trust, so the total goes most of the way and not all of it.
    assert (
        0.5
        < np.log(totals[0] / fitted.expected.figure) / np.log(120_000 / fitted.expected.figure)
        < 1
    )
    passed = fitted.index_shares(index.recorded(YEAR)[: MIDDLE + 19], [0.5])[-1, 0]
    assert passed == pytest.approx(wave()[: MIDDLE + 19].sum(), abs=0.03)


def test_the_ratio_is_the_index_times_past_runs_over_past_indices():
    past = Seasons("A", np.arange(2), np.pad([[1.0, 1, 2], [3, 3, 2]], [(0, 0), (0, 363)]))
    past = replace(past, runs={0: 100, 1: 300})
    assert ratio(past, 2, np.array([2, 3.0]), np.array([1]))[0, 0] == 5 * 400 / 8


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["counts", "index"])
def test_the_backtest_sees_no_later_day_and_no_later_year(kind):
    year, today, rng = YEAR - 2, 146, np.random.default_rng(0)
    runs = lognormal(15)
    seasons = index_of(runs, 1e-3, 3) if kind == "index" else seasons_of(runs)
    yearly = {"preseason": by_year(1.5 * runs), "predictor": by_year(runs * lognormal(15, 0.2, 3))}
    catch = None if kind == "index" else seasons.counts * (DAYS % 3 > 0) / 2
    seasons = replace(seasons, catch=catch, **yearly)
    later = (seasons.years[:, None] > year) | ((seasons.years[:, None] == year) & (today < DAYS))
    scramble = np.where(later, rng.uniform(0.2, 5, later.shape), 1)

    def scrambled(values, first):
        return values and {
            y: v * (rng.uniform(2, 5) if y >= first else 1) for y, v in values.items()
        }

    other = replace(
        seasons,
        counts=seasons.counts * scramble,
        catch=None if catch is None else catch * scramble * (scramble < 2),
        runs=scrambled(seasons.runs, year),
        **{name: scrambled(values, year + 1) for name, values in yearly.items()},
    )
    tables = []
    for one in (seasons, other):
        one = completed_index(one)[0] if kind == "index" else one
        assert SteadyRunSize().fit(one.before(year), year).regression_weight is not None
        tables.append(
            backtest_run_size([one], SteadyRunSize(), years=[year]).drop(columns="observed")
        )
    known = tables[0]["date"] <= seasons.start.date(year, today)
    pd.testing.assert_frame_equal(tables[0][known], tables[1][known])
    assert not tables[0].equals(tables[1])


def test_a_season_that_is_cut_ends_at_its_count():
    seasons = seasons_of(lognormal(6)).until(SeasonStart(6, 1))
    last = seasons.last_day(YEAR)
    assert (last, seasons.last_day(YEAR - 1), seasons.span()[-1]) == (152, 151, 152)
    fitted = SteadyRunSize().fit(seasons.before(YEAR), YEAR)
    assert fitted.totals(seasons.of(YEAR)[: last + 1])[0] == pytest.approx(seasons.totals[-1])
    assert replace(seasons, start=SeasonStart(12, 1)).last_day(2020) == 182


def test_two_runs_are_told_from_one_that_comes_in_pulses():
    one = seasons_of(lognormal(4), noise=1.2).counts
    assert day_between_runs(one) is None
    assert day_between_runs(one + 3 * np.roll(one, 80)) == pytest.approx(MIDDLE + 40, abs=10)
