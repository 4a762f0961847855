"""The season's total: its equations, its prior, its covariates, and what it may not see."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.studies import inseason as study
from salmonlib.timing import RunSize, Seasons, backtest_run_size, fixed_dates, score_run_size
from salmonlib.timing.curves import day_reaching
from salmonlib.timing.predictor import Estimate
from salmonlib.timing.preseason import Expectation, recent_level
from salmonlib.timing.run_size import agreeing
from salmonlib.timing.size_backtest import expansion

DAYS = np.arange(366)
YEARS = np.arange(2001, 2021)


def wave(centre=150, fish=50_000, sd=10):
    shape = np.exp(-0.5 * ((DAYS - centre) / sd) ** 2)
    return np.round(fish * shape / shape.sum())


def stream(name="A", years=YEARS):
    totals = 20_000 * np.random.default_rng(list(name.encode())).lognormal(0, 0.4, len(years))
    return simulate_stream(name, dict(zip(years.tolist(), totals.astype(int), strict=True)))


def of_totals(totals, **more):
    return Seasons("A", np.arange(len(totals)), np.outer(totals, DAYS == 150), **more)


def test_the_expansion_is_the_count_over_the_mean_share():
    past = Seasons("A", np.arange(2), np.pad([[1.0, 1, 2], [30, 30, 20]], [(0, 0), (0, 363)]))
    assert expansion(past, 2, np.array([20, 30.0]), np.array([1]))[0, 0] == 50 / (0.625)
    assert expansion(past, 2, np.array([np.nan, 30]), np.array([1]))[0, 0] == 30 / 0.3125


def test_conditioning_is_the_regression_on_seasons_drawn_from_the_model():
    model = RunSize(noise=0, shape_sd=0, floor=1e-7, degrees_of_freedom=1e9)
    past = stream().before(2020)
    day = int(np.median(day_reaching(past.counts, 50)))
    fitted, rng = model.fit(past, 2020), np.random.default_rng(0)
    runs, chances = fitted.possible_runs()
    totals = rng.lognormal(fitted.expected.centre, fitted.expected.sd, 200_000)
    drawn = rng.choice(len(runs), len(totals), p=chances)
    ages = np.arange(day, -1, -1)
    sums = np.array(
        [ages * 0 + 1, *(np.exp(-ages / (m * fitted.width)) for m in model.time_constants)]
    ).T
    signals = np.log(totals[:, None] * (runs[:, : day + 1] @ sums)[drawn])
    to_come = np.log(totals * runs[:, day + 1 :].sum(axis=1)[drawn])
    design = np.column_stack([np.ones(len(totals)), signals])
    slopes, (squares,), *_ = np.linalg.lstsq(design, to_come)

    so_far = stream().of(2020)[: day + 1]
    found = fitted.condition(so_far, np.array([day]))
    assert found.centre[0, 0] == pytest.approx(slopes @ [1, *np.log(so_far @ sums)], abs=0.01)
    assert found.sd[0, 0] == pytest.approx(np.sqrt(squares / len(totals)), rel=0.01)


def test_counts_unlike_any_past_run_widen_the_interval_as_a_multivariate_t_does():
    # With no fading sums, the one signal is the log share so far.
    model = RunSize(time_constants=(), shape_sd=0, floor=1e-9)
    fitted = model.fit(Seasons("A", np.arange(4), np.tile(wave(), (4, 1))), 4)
    fitted = replace(fitted, expected=replace(fitted.expected, centre=np.log(50_000), sd=0.3))
    runs, chances = fitted.possible_runs()
    passed = runs[:, :151].sum(axis=1)
    logs = np.log([passed, 1 - passed])
    usual, timing = logs @ chances, np.cov(logs, aweights=chances, ddof=0)
    for times in (1, 3, 0.2):
        count = 50_000 * np.exp(usual[0]) * times
        found = fitted.condition(wave()[:151] * count / wave()[:151].sum(), np.array([150]))
        # The variance of the log total grows with its miss, and is worked out in three rounds.
        variance = 0.3**2
        for _ in range(3):
            (seen, both), (_, to_come) = timing + variance
            total = count + 50_000 * np.exp(usual[1] + both / seen * np.log(times))
            variance = (8 * 0.3**2 + np.log(total / 50_000) ** 2) / 9
        stretch = (8 + np.log(times) ** 2 / seen) / (8 + 1)
        expected = np.sqrt((to_come - both**2 / seen) * stretch)
        assert found.sd[0, 0] == pytest.approx(expected, rel=1e-4)


def test_the_total_runs_from_the_preseason_figure_to_the_count():
    seasons = replace(stream(), preseason={2020: 33_000})
    fitted, counts = RunSize().fit(seasons.before(2020), 2020), seasons.of(2020)
    totals = fitted.totals(counts, DAYS)
    assert totals[20, 0] == pytest.approx(33_000, rel=0.001)
    # With no surprise, 8 of the t's 9 parts of variance are left.
    variance = 8 / 9 * fitted.expected.sd**2 + 0.2**2 * np.sum(fitted.weights**2)
    reach = 0.95 * t.ppf(0.9, 8) * np.sqrt(variance)
    assert np.log(totals[20, 3] / 33_000) == pytest.approx(reach, rel=0.001)
    assert totals[-1] == pytest.approx(counts.sum(), rel=0.001)
    assert (totals >= counts.cumsum()[:, None]).all()


@pytest.mark.parametrize(("centre", "fish"), [(158, 50_000), (150, 15_000), (142, 150_000)])
def test_a_late_run_is_told_from_a_small_one(centre, fish):
    rng = np.random.default_rng(0)
    counts = [wave(rng.normal(150, 5), 50_000 * rng.lognormal(0, 0.4)) for _ in YEARS]
    fitted = RunSize().fit(Seasons("A", YEARS, np.array(counts)), 2021)
    assert fitted.totals(wave(centre, fish)[:153])[0, 0] == pytest.approx(fish, rel=0.2)


def test_the_chance_below_a_quantile_is_its_level():
    fitted, so_far = RunSize().fit(stream().before(2020), 2020), stream().of(2020)[:125]
    chances = [fitted.chance_below(so_far, goal) for goal in fitted.totals(so_far)[0]]
    assert chances == pytest.approx([0.5, 0.025, 0.1, 0.9, 0.975], abs=0.001)
    assert fitted.chance_below(so_far, so_far.sum()) == 0


def test_a_forecast_is_trusted_as_far_as_its_record_allows():
    rng = np.random.default_rng(0)
    totals = rng.lognormal(10, 0.5, 31)

    def expected(forecasts):
        return Expectation.of(of_totals(totals[:30], preseason=dict(enumerate(forecasts))), 30)

    sharp, useless = totals * rng.lognormal(0, 0.05, 31), rng.lognormal(10, 1.5, 31)
    assert expected(sharp).trust > 0.9 > 0.3 > expected(useless).trust
    assert expected(sharp).sd < expected(useless).sd / 2
    # A bias is learned only in part: of a steady 40%, about 18 points are left.
    assert sharp[30] < np.exp(expected(1.4 * sharp).centre) < 1.2 * sharp[30]
    untested = Expectation.of(of_totals(totals[:30], preseason={30: 5000}), 30)
    assert (np.exp(untested.centre), untested.record) == (pytest.approx(5000), 0)


def test_recent_totals_weigh_the_last_years_most():
    years, short, long = np.arange(2), np.exp(1 / 1.1), np.exp(1 / 12)
    weight = 0.8 * short / (1 + short) + 0.2 * long / (1 + long)
    assert recent_level(years, np.exp([0, 1]), 2) == pytest.approx(weight)


def test_a_covariate_must_earn_its_place():
    rng = np.random.default_rng(0)
    flow, noise = rng.normal(size=(2, len(YEARS) + 1))
    flow[-1] = 1.2
    counts = np.array(
        [wave(150 + 6 * f + rng.normal(), 50_000 * rng.lognormal(0, 0.3)) for f in flow]
    )
    dates = pd.date_range("2001-01-01", "2021-12-31")
    both = pd.DataFrame({"noise": noise[dates.year - 2001], "flow": flow[dates.year - 2001]}, dates)
    plain, useless, told = (
        RunSize().fit(Seasons("A", YEARS, counts[:-1], conditions=conditions), 2021)
        for conditions in (None, both[["noise"]], both)
    )
    assert (told.effect(140).name, told.effect(140).slope) == ("flow", pytest.approx(6, abs=0.6))
    so_far = counts[-1, :141]
    assert (useless.totals(so_far) == plain.totals(so_far)).all()
    mape = []
    for conditions in (both, None):
        seasons = [Seasons("A", np.append(YEARS, 2021), counts, conditions=conditions)]
        rows = fixed_dates(backtest_run_size(seasons, years=range(2010, 2022)), seasons, [10, 25])
        mape.append(score_run_size(rows)["mape"][0])
    assert mape[0] < mape[1]
    later = both.mask((dates.to_series() > "2021-05-21") & both["flow"].notna(), -9, axis=0)
    unseen = RunSize().fit(Seasons("A", YEARS, counts[:-1], conditions=later), 2021)
    assert (unseen.totals(so_far) == told.totals(so_far)).all()


def test_the_backtest_sees_no_later_day_and_no_later_year():
    seasons = stream(years=YEARS[:8])
    changed = seasons.counts.copy()
    changed[5, 126:] *= 3
    changed[6:] = np.roll(changed[6:], 1, axis=1) * 5
    first, second = (
        backtest_run_size([one]).query("date <= '2006-05-06'").drop(columns="observed")
        for one in (seasons, replace(seasons, counts=changed))
    )
    both = first.merge(second, on=["date", "model"])
    assert len(both) > 0.9 * len(first)
    for column in ("median", "q10"):
        np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], rtol=1e-9)


def test_it_beats_both_rivals_and_its_intervals_hold_on_simulated_streams():
    streams = [stream(name) for name in "ABCD"]
    rows = fixed_dates(backtest_run_size(streams), streams, [10, 25, 50, 75])
    scores = score_run_size(rows, ["model"]).set_index("model")
    assert scores["mape"].idxmin() == "recommended"
    assert 70 < scores["coverage80"]["recommended"] < 90


def test_the_score_is_the_mean_percent_miss():
    rows = pd.DataFrame({"year": [1, 2], "median": [130, 180], "observed": [100, 200]})
    rows = rows.assign(stream="A", model="m", q10=110, q90=210, q025=90, q975=300)
    scores = score_run_size(rows).iloc[0]
    assert scores[["mape", "mpe", "coverage80", "coverage95"]].tolist() == pytest.approx(
        [20, 10, 50, 100]
    )


def test_the_forecast_from_jacks_finds_a_power_law_and_uses_last_years():
    jacks = np.random.default_rng(0).lognormal(8, 1, 12)
    adults = 30 * np.roll(jacks, 1) ** 0.7
    forecasts = study.jack_forecasts(of_totals(adults), of_totals(jacks))
    assert list(forecasts.values()) == pytest.approx(adults[list(forecasts)])


def test_the_preseason_figures_spread_weighs_its_recent_misses_most():
    totals = np.array([900.0, 1500, 700, 1100, 2000])
    misses = np.log(totals[1:]) - [recent_level(np.arange(i), totals[:i], i) for i in range(1, 5)]
    weights = np.exp(-np.array([3, 2, 1, 0]) / 10)
    variance = (weights @ misses**2 + 2 * 0.45**2) / (weights.sum() + 2)
    assert Expectation.of(of_totals(totals), 5).sd == pytest.approx(np.sqrt(variance))


def test_every_models_quantiles_rise():
    rows = backtest_run_size([stream(years=YEARS[:4])]).dropna(subset="median")
    assert rows["model"].nunique() == 3
    assert (np.diff(rows[["q025", "q10", "median", "q90", "q975"]]) >= 0).all()


def test_a_total_at_the_end_of_its_interval_is_inside():
    ends = dict.fromkeys(["q025", "q10", "median", "q90", "q975"], 100.0)
    rows = pd.DataFrame(
        {"stream": "A", "model": "m", "year": [1, 2], "observed": [100, 101], **ends}
    )
    assert score_run_size(rows)["coverage80"].item() == 50


def test_years_that_all_kept_one_date_still_allow_an_early_or_late_one():
    fitted = RunSize().fit(Seasons("A", np.arange(4), np.tile(wave(), (4, 1))), 4)
    runs, chances = fitted.possible_runs()
    years = 1 / np.sum(fitted.weights**2)
    assumed = 2 * (0.13 * 2 * norm.ppf(0.9) * 10) ** 2 / years
    assert chances @ (runs @ DAYS - 150) ** 2 == pytest.approx(1.3 * assumed, rel=0.1)


def test_a_percent_that_has_passed_takes_its_day_from_the_counts():
    guesses = np.array([[14.0, 12, 16], [25, 22, 28], [21, 20, 30]])
    now, percents = Estimate(50, 40, 62.5), np.array([24.0, 80, 90])
    passed, later, last = agreeing(guesses, percents, np.full(20, 5.0), now)
    assert (passed, later) == (Estimate(9, 7, 11), Estimate(25, 22, 28))
    assert last == Estimate(25, 22, 30)  # 90% cannot come before 80%.
