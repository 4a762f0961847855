"""ForecastR's models against its stored forecasts, statsmodels and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import salmonlib
from salmonlib.datasets import forecast as data
from salmonlib.datasets import public_files
from salmonlib.evaluation import backtest
from salmonlib.forecasting import catalogue
from salmonlib.history import History
from salmonlib.ledger import build_ledger
from salmonlib.models import agency, forecastr
from salmonlib.models.arima import auto_arima
from salmonlib.models.forecastr.kalman import kalman_forecasts
from salmonlib.models.forecastr.series import Path as ForecastPath
from salmonlib.models.forecastr.series import (
    arima_path,
    arima_without_drift,
    guerrero_power,
    on_box_cox_scale,
)
from salmonlib.models.forecastr.smoothing import TRENDS, best_smoothing, fit_smoothing
from salmonlib.models.hybrid import HybridSibling
from salmonlib.models.naive import MeanByAge
from salmonlib.readers.returns import read_returns
from salmonlib.studies.forecast.forecastr import agreement
from tests.advice import CASES
from tests.models.test_agency_and_pooled import ADULTS, JACKS, NOISE, SIGNAL, by_age, two_ages

pytestmark = pytest.mark.slow

STEPS = np.random.default_rng(0).normal(size=(3, 40))
RISING = 200 + np.cumsum(8 + 6 * STEPS[0]) + 10 * STEPS[1]


def history_of(ages, **predictors):
    """One stock from 2000 on. Predictors have one year more than the returns."""
    table = pd.DataFrame(ages)
    if "total" not in table:
        table["total"] = table.sum(axis=1, skipna=False)
    long = table.assign(year=2000 + table.index).melt("year", var_name="age", value_name="returns")
    given = pd.DataFrame(predictors)
    given = given.assign(stock="Elk", year=2000 + given.index) if predictors else None
    return History(long.assign(stock="Elk"), given)


def test_means_and_the_simple_sibling():
    assert by_age(MeanByAge(3))["total"] == pytest.approx((JACKS + ADULTS)[-4:-1].mean())
    slope = sm.OLS(ADULTS[1:-1], JACKS[:-2]).fit().params[0]
    expected = {"3": JACKS[-6:-1].mean(), "4": slope * JACKS[-2]}
    expected["total"] = sum(expected.values())
    assert by_age(agency.SiblingRegression("simple")).to_dict() == pytest.approx(expected)


def test_log_power_adds_rss_over_2n():
    fit = sm.OLS(np.log(ADULTS[1:-1]), sm.add_constant(np.log(JACKS[:-2]))).fit()
    expected = np.exp(fit.params @ [1, np.log(JACKS[-2])] + fit.ssr / (2 * fit.nobs))
    assert by_age(agency.SiblingRegression("log_power"))["4"] == pytest.approx(expected)


def test_the_kalman_sibling_is_statsmodels_filter_at_its_maximum():
    x = np.exp(2 + 0.5 * STEPS[2])
    y = (RISING + 12 * x)[:-1]
    start = sm.OLS(y, sm.add_constant(x[:-1])).fit().params[0]

    def smoothed(p, years=39):
        model = sm.tsa.UnobservedComponents((y - p[0] * x[:-1])[:years], "llevel")
        model.ssm.initialize_known([start], [[0.0]])
        model.ssm.tolerance = 0
        return model.smooth(np.exp(p[1:]), return_ssm=True)

    options = {"xatol": 1e-5, "fatol": 1e-8}
    best = minimize(
        lambda p: -smoothed(p).llf_obs[1:].sum(), [12, 5, 5], method="Nelder-Mead", options=options
    ).x
    expected = [smoothed(best, t).smoothed_state[0, -5:].mean() + best[0] * x[t] for t in (20, 39)]
    assert kalman_forecasts(x, y, np.arange(39))[[20, 39]] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("multiplicative", [False, True])
@pytest.mark.parametrize("trend", TRENDS)
def test_each_form_of_smoothing_has_statsmodels_likelihood(trend, multiplicative):
    series = np.append(RISING, [np.nan] * 3)
    fit = fit_smoothing(series, trend, multiplicative)
    alpha, beta, _, level, slope = fit.parameters
    given = {"none": [alpha, level], "straight": [alpha, beta, level, slope]}
    theirs = ETSModel(
        pd.Series(RISING),
        error="mul" if multiplicative else "add",
        trend=None if trend == "none" else "add",
        damped_trend=trend == "damped",
    ).smooth(given.get(trend, fit.parameters))
    assert fit.forecasts == pytest.approx([*theirs.fittedvalues, *theirs.forecast(3)])
    assert fit.aicc + 40 * np.log(2 * np.pi * np.e / 40) == pytest.approx(theirs.aicc)
    if not multiplicative:
        variances = theirs.get_prediction(40, 42).forecast_variance
        assert fit.variance_ratios(series)[-3:] == pytest.approx(variances / theirs.mse)


def test_smoothing_finds_a_trend_and_keeps_multiplied_errors_from_zeros():
    assert best_smoothing(RISING).trend != "none"
    growing = np.linspace(10, 1000, 40) * (1 + 0.2 * STEPS[0])
    assert best_smoothing(growing).multiplicative
    assert not best_smoothing(np.append(growing, 0)).multiplicative


def test_arima_has_no_drift_and_forecasts_as_the_kernel_does_across_gaps():
    series = np.where(np.arange(40) == 17, np.nan, RISING)
    fit = arima_without_drift(series)
    assert auto_arima(series).order.constant
    assert (fit.order.d, fit.order.constant) == (1, False)
    for values in (series, np.diff(series)):
        fit = auto_arima(values, order=arima_without_drift(values).order, horizon=2)
        path = arima_path(np.append(values, [np.nan] * 2))
        assert path.forecasts[-2:] == pytest.approx(fit.mean, rel=1e-5)
        assert np.sqrt(path.variance * path.ratios[-2:]) == pytest.approx(fit.sd, rel=1e-5)


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_guerrero_recovers_the_power_that_evens_the_scatter(power):
    means = np.linspace(100, 5000, 12)
    pairs = means[:, None] + np.outer(0.1 * means ** (1 - power), [-1, 1])
    assert guerrero_power(np.append(7, pairs)) == pytest.approx(power, abs=1e-3)


def test_the_box_cox_mean_is_exact_for_square_roots():
    means = np.linspace(100, 5000, 12)
    series = (means[:, None] + np.outer(np.sqrt(means), [-1, 1])).ravel()
    fixed = ForecastPath(np.array([18.0]), np.array([2.0]), 8.0, 1)
    path, mean = on_box_cox_scale(lambda _: fixed, series)
    # y = (z / 2 + 1)^2, where z has mean 18 and variance 16.
    assert (path.forecasts[-1], mean) == pytest.approx((100, 104), rel=1e-3)


def test_the_weighted_return_rate_is_a_ratio_of_sums():
    smolts = np.exp(SIGNAL)
    expected = np.average((ADULTS / smolts)[:-1], weights=smolts[:-1]) * smolts[-1]
    assert by_age(forecastr.WeightedReturnRate("smolts"))["4"] == pytest.approx(expected)


def test_the_poisson_regression_gives_group_means_and_the_glm_of_least_aic():
    warm = (SIGNAL > 0) * 1.0
    history = history_of({"total": ADULTS[:-1]}, warm=warm, flat=warm * 0, copy=2 * warm)
    table = backtest(history, [forecastr.PoissonRegression(("flat", "warm", "copy"))], [2030]).table
    assert table["mean"].item() == pytest.approx(ADULTS[:-1][warm[:-1] == warm[-1]].mean())

    x = np.c_[np.ones(31), NOISE, SIGNAL]
    sets = [[0, 1], [0, 2], [0, 1, 2]]
    fits = [sm.GLM(ADULTS[:-1], x[:-1, own], sm.families.Poisson()).fit() for own in sets]
    best = np.argmin([fit.aic for fit in fits])
    expected = fits[best].predict(x[-1, sets[best]]).item()
    assert by_age(forecastr.PoissonRegression(("noise", "signal")))["4"] == pytest.approx(expected)


def test_intervals_hold_simulated_runs_that_scatter_far_more_than_poisson_counts():
    rng = np.random.default_rng(0)
    index, noise = rng.normal(size=(2, 8, 45))
    keys = {"stock": np.repeat(list("ABCDEFGH"), 45), "year": np.tile(np.arange(1970, 2015), 8)}
    runs = np.exp(9 + 0.5 * index + 0.8 * noise).ravel()
    history = History(
        pd.DataFrame({**keys, "age": "total", "returns": runs}),
        pd.DataFrame({**keys, "index": index.ravel(), "smolts": np.exp(0.5 * index.ravel())}),
    )
    models = [forecastr.PoissonRegression(("index",)), forecastr.WeightedReturnRate("smolts")]
    table = backtest(history, models, range(1990, 2015)).table
    # Of 200 forecasts each, so three standard errors are 0.085 and 0.106.
    for _, pit in table.groupby("model")["pit"]:
        assert pit.between(0.1, 0.9).mean() == pytest.approx(0.8, abs=0.085)
        assert (pit < 0.5).mean() == pytest.approx(0.5, abs=0.106)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "adults",
    [
        np.where(np.arange(31) % 7 == 3, np.nan, ADULTS),
        np.where(np.arange(31) % 3 == 0, 0, ADULTS),
        np.where(np.arange(31) < 12, np.nan, ADULTS),
        np.where(np.arange(31) > 24, 0, ADULTS),
    ],
    ids=["gaps", "zeros", "late start", "died out"],
)
def test_gaps_and_zeros_which_forecastr_refuses_give_forecasts(adults):
    history = history_of({"3": JACKS[:-1], "4": adults[:-1]}, signal=SIGNAL, smolts=np.exp(SIGNAL))
    run = backtest(history, forecastr.supported(["signal"], ["smolts"])[0], [2030])
    assert run.failures.empty
    assert run.table[["mean", "median"]].stack().between(0, 2 * np.nanmax(adults)).all()


def test_an_interval_widens_with_the_years_ahead():
    history = history_of({"total": RISING})
    table = backtest(history, [forecastr.Ets(), forecastr.Arima()], [2039], horizons=[1, 5]).table
    width = (table["q90"] / table["q10"]).groupby([table["model"], table["horizon"]]).first()
    assert (np.log(width[:, 5]) > 1.3 * np.log(width[:, 1])).all()


def test_forecastrs_own_models_run_only_when_asked_for():
    def run(*names, columns=(("pdo",), ("smolts",))):
        models, ruled_out = catalogue(*columns, names)
        return {model.name for model in models} - {"recommended", "mean4"}, set(ruled_out)

    assert not [name for name in run()[0] if name.startswith("forecastr")]
    assert run("forecastr_ets") == ({"forecastr_ets"}, set())
    assert run("forecastr_return_rate") == ({"forecastr_return_rate(smolts)"}, set())
    assert {name.split("(")[0] for name in run("forecastr")[0]} == set(forecastr.NAMES) - {"mean4"}
    assert run("forecastr", columns=((), ()))[1] == {"forecastr_return_rate", "forecastr_covariate"}


def test_a_forecast_beyond_reason_is_refused_and_the_rest_stand():
    models = ["covariate_regression", "forecastr_covariate"]
    tables = salmonlib.run_forecast(CASES / "covariate_far_out.csv", models=models).tables
    assert tables["skipped"]["model"].tolist() == models
    assert tables["skipped"]["reason"].str.contains("times the largest run").all()
    assert tables["forecast"]["mean"].max() < 100_000
    assert set(models) <= set(tables["backtest"]["model"])


def test_years_of_one_fish_do_not_blow_up_a_mean_or_move_a_quantile():
    adults = np.where(np.arange(31) % 4 == 0, 1, 1000 * ADULTS)
    history = history_of({"3": JACKS[:-1], "4": adults[:-1]})
    held = [m for m in catalogue()[0] if hasattr(m, "within_reason")]
    free = [replace(model, within_reason=False) for model in held]
    ours, wild = (backtest(history, models, [2030]).table for models in (held, free))
    assert wild["mean"].max() > 1000 * adults.max()
    # A published mean is its model's answer, so it is refused, and never cut.
    refused = wild.query("age == 'total' and point == 'mean'").set_index("model")["mean"]
    refused = refused.index[refused > 40 * (adults + JACKS).max()]
    assert set(wild["model"]) - set(ours["model"]) == set(refused) != set()
    wild = wild[~wild["model"].isin(refused)].reset_index(drop=True)
    assert (ours["mean"] < 2 * ours["median"].clip(lower=adults.max())).all()
    pd.testing.assert_frame_equal(ours.loc[:, "median":"q975"], wild.loc[:, "median":"q975"])
    means = ours.pivot(index="model", columns="age", values="mean").dropna()
    assert (means["3"] + means["4"]).tolist() == pytest.approx(means["total"].tolist())


def test_ordinary_means_and_those_of_the_published_comparison_are_untouched():
    held = [m for m in catalogue(["signal"], ["smolts"])[0] if hasattr(m, "within_reason")]
    free = [replace(model, within_reason=False) for model in held]
    ours, theirs = (backtest(two_ages(), models, [2020]).table["mean"] for models in (held, free))
    assert ours.tolist() == theirs.tolist()
    assert not HybridSibling().within_reason


@pytest.mark.public("peers")
def test_only_forecastrs_own_log_power_mean_is_far_above_a_bristol_bay_rivers_record():
    for year, history in data.forecastr_inputs().items():
        table = backtest(history, catalogue()[0], [year]).table.query("age == 'total'")
        largest = table["stock"].map(history.returns.groupby("stock")["returns"].max())
        wild = table[table["mean"] > 3 * largest]
        assert wild[["stock", "model"]].to_numpy().tolist() == [["Alagnak", "sibling_log_power"]]


@pytest.mark.public("peers")
def test_no_mean_is_far_above_the_record_in_forecastrs_sample_files():
    paths = [*public_files("*Sample*.csv"), *public_files("NoAge*.csv")]
    assert paths
    for read in map(read_returns, paths):
        models = catalogue(read.covariates, read.predictors)[0]
        table = backtest(read.history, models, [read.forecast_year]).table
        assert table["mean"].max() < 3 * read.history.returns["returns"].max()


@pytest.mark.public("peers")
@pytest.mark.pinned
def test_how_often_each_model_agrees_with_its_stored_forecasts():
    table = agreement().set_index("ours")
    assert (table["forecasts"] == 93).all()
    exact = ["mean4", "mean8", "sibling_simple", "sibling_log_power", "forecastr_ets"]
    assert (table.loc[exact, "same"] == 93).all()
    assert table["close"].drop(exact).to_dict() == {
        "forecastr_kalman": 58,
        "forecastr_ets_boxcox": 92,
        "forecastr_arima": 93,
        "forecastr_arima_boxcox": 92,
    }
    assert table.at["forecastr_kalman", "stalled"] == 33


@pytest.mark.public("peers")
@pytest.mark.pinned
def test_the_ledger_gives_a_reason_for_each_difference():
    statuses = build_ledger("forecast")["status"].value_counts().to_dict()
    assert statuses == {"match": 514, "differs": 13}
