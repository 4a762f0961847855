"""From a fit to a forecast and its record. The fits here are set by hand, so nothing is sampled."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit, ndtri, softmax

from salmonlib.api.cohort_inputs import read_inputs
from salmonlib.api.cohort_warnings import coverage_caution
from salmonlib.commands.cohort.report import rivals_sentence
from salmonlib.datasets.cohort import simulate_cohorts
from salmonlib.evaluation import Target
from salmonlib.models.cohort import (
    Cohorts,
    Fit,
    SmoltReturnRate,
    Spec,
    cohort_history,
    predict,
    skill,
)
from salmonlib.models.cohort.criteria import Loo
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.outlook import _fill_in
from salmonlib.models.cohort.process import Process, State
from salmonlib.views import memo

DRAWS = 20_000
USUAL = np.array([0.2, 0.5, 0.3])


def repeated(value):
    return np.broadcast_to(value, (DRAWS, *np.shape(value)))


def next_cohort(survival, shares, smolts):
    """After a cohort whose covariate put its survival at 3%, one whose covariate is -1."""
    process = Process(*map(repeated, (logit(0.02), [0.3], 300.0, 0.6, np.log(USUAL), 25.0, 0.5)))
    last = State(*map(repeated, (logit(0.03), logit(survival), np.log(shares))), 0.5 / smolts)
    state = process.next_cohort(np.array([-1.0]), 1e-9, last, np.random.default_rng(0))
    return expit(state.logit_survival), np.exp(state.log_shares)


def assert_drawn_from(draws, distribution):
    assert stats.kstest(draws, distribution.cdf).statistic < 0.015


def test_the_next_cohort_follows_the_reports_equations_4_and_5():
    """The next cohort follows the report's equations 4 and 5."""
    last = np.array([0.5, 0.4, 0.1])
    survival, shares = next_cohort(0.08, last, smolts=1e9)
    mean = expit(logit(0.02) - 0.3 + 0.6 * (logit(0.08) - logit(0.03)))
    assert_drawn_from(survival, stats.beta(300 * mean, 300 * (1 - mean)))
    mu = np.log(USUAL / USUAL[-1])
    means = softmax(mu + 0.5 * (np.log(last / last[-1]) - mu))
    for draws, share in zip(shares.T, means, strict=True):
        assert_drawn_from(draws, stats.beta(25 * share, 25 * (1 - share)))


def test_a_cohort_with_no_fish_counts_as_half_a_fish_and_says_nothing_of_the_ages():
    survival, shares = next_cohort(1e-200, [1e-100, 1e-9, 1.0], smolts=970)
    mean = expit(logit(0.02) - 0.3 + 0.6 * np.log(0.5 / 30.5))
    assert survival.mean() == pytest.approx(mean, rel=0.04)
    assert shares.mean(axis=0) == pytest.approx(USUAL, abs=0.003)


def fixed_fit(spec, table, survival_rho=0.0):
    """A posterior with all its weight on 2% survival, with a CV near 0.2."""
    design = Design(Cohorts.of(cohort_history(table), "stock"), spec)
    point = design.start
    point[:4] = logit(0.02), np.log(25), 3, ndtri((1 + survival_rho) / 2)
    return Fit(design, repeated(point)[None], None)


def one_age():
    return pd.DataFrame({"year": range(2000, 2007), "smolts": 50_000, "ocean1": [800] * 6 + [None]})


@pytest.mark.parametrize(("adult_cv", "smolt_cv"), [(0, 0), (0.3, 0), (0, 0.3), (0.2, 0.4)])
def test_a_forecast_has_the_variance_of_survival_of_chance_and_of_the_counts(adult_cv, smolt_cv):
    spec = Spec((), False, False, adult_cv=adult_cv, smolt_cv=smolt_cv)
    runs = predict(fixed_fit(spec, one_age()), range(2007, 2008)).totals
    mean = 1000 * np.sqrt(1 + smolt_cv**2)
    squares = (1 + 0.98 / (0.02 * 1251)) * (1 + adult_cv**2) * (1 + smolt_cv**2)
    assert runs.mean() == pytest.approx(mean, rel=0.015)
    assert runs.std() == pytest.approx(np.sqrt(mean + mean**2 * (squares - 1)), rel=0.03)


def test_a_good_year_carries_into_the_forecast_and_fades():
    table = one_age()
    table.loc[5, "ocean1"] = 4000
    rates = predict(fixed_fit(Spec(), table, 0.5), range(2007, 2009)).rates[..., 0]
    surprises = np.median(logit(rates), axis=0) - logit(0.02)
    assert surprises == pytest.approx((logit(0.08) - logit(0.02)) * np.array([0.5, 0.25]), abs=0.04)


def test_under_a_moving_average_a_good_year_lasts_one_cohort():
    table = one_age().assign(ocean1=[1000] * 5 + [4000, None])
    fit = fixed_fit(Spec(survival_ma=True), table, 0.5)
    surprises = np.median(logit(predict(fit, range(2007, 2009)).rates[..., 0]), axis=0) - logit(
        0.02
    )
    assert surprises == pytest.approx([0.5 * (logit(0.08) - logit(0.02)), 0], abs=0.04)


def test_a_covariate_for_age_moves_the_shares_of_a_cohort_still_at_sea():
    table = simulate_cohorts(np.random.default_rng(0), slopes={"a": 0.0}, shares=(0.5, 0.5))
    table.loc[table.index[-1], "a"] = 2.0
    spec = Spec(age_ar=False, age_covariates=("a",))
    design = Design(Cohorts.of(cohort_history(table), "stock"), spec)
    point = design.start
    point[design.blocks["age_means"]] = 0
    point[design.blocks["age_slopes"]] = [0.3, -0.3] @ design.data["age_axes"]
    rates = predict(Fit(design, repeated(point)[None], None), range(2025, 2027)).rates
    young, old = rates[:, 0, 0], rates[:, 1, 1]
    assert (young / (young + old)).mean() == pytest.approx(expit(2 * 0.6), abs=0.005)


@pytest.mark.parametrize(("lead", "cohorts"), [(1, None), (2, None), (1, 5)])
def test_the_return_rate_rival_is_smolts_times_the_past_rate(lead, cohorts):
    table = simulate_cohorts(np.random.default_rng(0)).set_index("year")
    table.loc[[2005, 2022], "smolts"] = np.nan

    def rule(year):
        origin, point = year - lead, 0
        for age in (1, 2, 3):
            rates = ((table[f"ocean{age}"] + 0.5) / table["smolts"]).loc[: origin - age].dropna()
            rate = stats.gmean(rates.tail(cohorts or 99))
            point += rate * table["smolts"].loc[: min(year - age, origin)].dropna().iloc[-1]
        return point

    history = cohort_history(table.reset_index(), total_ages=[1, 2, 3])
    forecast = SmoltReturnRate(cohorts=cohorts).predict(history, Target("stock", 2024 + lead), None)
    errors = [np.log(rule(y) / history.series("stock")[y]) for y in range(2004 + lead, 2025)]
    expected = rule(2024 + lead) * np.exp([0, np.sqrt(np.mean(np.square(errors)))])
    assert forecast.quantile([0.5, stats.norm.cdf(1)]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("held", "runs", "fault"),
    [(18, 30, "narrow"), (5, 10, "narrow"), (30, 30, "wide"), (0, 2, "narrow")],
)
def test_coverage_far_from_nominal_is_a_caution(held, runs, fault):
    assert f"too {fault}" in coverage_caution(held, runs, 1)


@pytest.mark.parametrize(("held", "runs"), [(24, 30), (21, 30), (14, 14), (7, 10), (0, 1), (0, 0)])
def test_coverage_that_luck_explains_is_not(held, runs):
    assert coverage_caution(held, runs, 2) is None


def test_a_rival_that_missed_years_does_not_shorten_the_record():
    rows = [("recommended", 2001, 110), ("recommended", 2002, 130), ("last year", 2002, 50)]
    table = pd.DataFrame(rows, columns=["model", "year", "median"])
    table = table.assign(stock="s", age="total", horizon=1, observed=100.0)
    table = table.assign(q10=table["median"] - 20, q90=table["median"] + 20)
    assert rivals_sentence(table) == (
        "In 2 past years our forecast missed by 20 fish on average. Simpler methods missed as "
        "follows: the last run by 50, against our 30, in 1 of the years."
    )
    assert memo.record(table, "recommended", "last year") == (
        "Tested on 2 past years, the method missed by 20% on average and had the outcome inside "
        "its 80% range in 1."
    )


@pytest.mark.parametrize(
    ("blank", "said_of", "warned"),
    [(2010, [], False), (2022, [2025], False), (2023, [2026], True), (2024, [2026], False)],
)
def test_each_run_that_rests_on_guessed_smolts_is_named(blank, said_of, warned):
    table = simulate_cohorts(np.random.default_rng(0), shares=(0.15, 0.75, 0.1))
    table.loc[table["year"] == blank, "smolts"] = np.nan
    given = read_inputs(table, None, None, (), None, False, None)
    assert len(given.smolt_lines) == len(said_of)
    for line, year in zip(given.smolt_lines, said_of, strict=True):
        assert f"no smolt count for {blank}" in line
        assert f"run of {year}" in line
    assert any("rests on a guess" in warning for warning in given.warnings) == warned


def test_a_good_covariate_raises_a_fitted_cohorts_trend():
    table = one_age().assign(ocean=[0.3, -1.2, 0.8, 2.0, -0.4, 0.1, 0.5])
    design = Design(Cohorts.of(cohort_history(table), "stock"), Spec(("ocean",)))
    point = design.start
    point[0], point[design.blocks["slopes"]] = -4, 0.5
    fit = Fit(design, point[None, None], None)
    slope, ocean = fit.process.slopes.item(), table["ocean"][:-1]
    assert abs(slope) == pytest.approx(0.5)
    assert fit.states()[0].trend[0] == pytest.approx(-4 + slope * stats.zscore(ocean, ddof=1))


def test_fish_that_are_back_cannot_come_again():
    """Of 100 smolts 60 are back, and the other 40 are as likely to return as to die."""
    design = SimpleNamespace(spec=Spec())
    state = State(*map(repeated, (0.0, logit(0.8), np.log([0.75, 0.25]))), 0.005)
    counted, rng = np.array([60, np.nan]), np.random.default_rng(0)
    back, later = _fill_in(design, state, 100, None, counted, rng).T
    assert (back == 60).all()
    assert (later.mean(), later.var()) == pytest.approx((20, 10), rel=0.03)


def test_the_standard_error_of_a_gap_in_elpd_is_that_of_a_sum(monkeypatch):
    best, other = np.array([[-1.0, -2, -3, -2], [-2, -2, -6, -2]])
    monkeypatch.setattr(skill, "dic", lambda fit: (0, 0))
    monkeypatch.setattr(skill, "loo", lambda fit: Loo(fit.pointwise, np.zeros(4)))
    fits = [SimpleNamespace(name=n, pointwise=p) for n, p in [("best", best), ("other", other)]]
    row = skill.compare_fits(fits).loc["other"]
    assert row["delta_elpd"] == -4
    assert row["delta_elpd_se"] == pytest.approx(4 * stats.sem(other - best))
