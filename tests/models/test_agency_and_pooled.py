"""The agency models against statsmodels, and the pooled one against dense algebra."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from salmonlib.datasets import forecast as data
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import backtest, summarise
from salmonlib.history import History
from salmonlib.models import agency
from salmonlib.models.arima import auto_arima
from salmonlib.models.naive import MeanByAge
from salmonlib.models.pooled import Design, Pooled
from salmonlib.models.pooled.replay import _coefficients, evidence
from salmonlib.models.pooled.signals import build_panel, level, signals
from salmonlib.models.runs import all_runs
from salmonlib.studies.forecast import design, trials

YEARS = np.arange(1990, 2021)
RNG = np.random.default_rng(0)
SIGNAL, NOISE = RNG.normal(size=(2, 31))
JACKS = RNG.lognormal(5, 0.6, 31)
ADULTS = np.roll(JACKS, 1) ** 0.8 * np.exp(3 + 0.5 * SIGNAL + RNG.normal(0, 0.15, 31))


def two_ages():
    returns = pd.DataFrame({"3": JACKS, "4": ADULTS, "total": JACKS + ADULTS}, index=YEARS)
    long = (
        returns.rename_axis("year").reset_index().melt("year", var_name="age", value_name="returns")
    )
    predictors = pd.DataFrame(
        {"year": YEARS, "signal": SIGNAL, "noise": NOISE, "smolts": np.exp(SIGNAL)}
    )
    return History(long.assign(stock="Elk"), predictors.assign(stock="Elk"))


def by_age(model, column="mean"):
    return backtest(two_ages(), [replace(model, by_age=True)], [2020]).table.set_index("age")[
        column
    ]


def test_kalman_sibling_and_smoothing_match_statsmodels():
    def filtered(y, **exog):
        model = sm.tsa.UnobservedComponents(
            y, "llevel", use_exact_diffuse=True, mle_regression=False, **exog
        )
        return model.fit(disp=False, pgtol=1e-9)

    sibling = filtered(np.log(ADULTS[1:-1]), exog=np.log(JACKS[:-2])).forecast(
        1, exog=[[np.log(JACKS[-2])]]
    )
    assert by_age(agency.SiblingRegression("kalman"), "median")["4"] == pytest.approx(
        np.exp(sibling[0]), rel=2e-3
    )
    smooth = filtered(np.log(ADULTS[:-1])).forecast(1)
    assert by_age(agency.ExponentialSmoothing(), "median")["4"] == pytest.approx(
        np.exp(smooth[0]), rel=2e-3
    )


def test_arima_runs_on_each_ages_logs():
    expected = np.exp(auto_arima(np.log(ADULTS[:-1])).mean[0])
    assert by_age(agency.AgeArima(), "median")["4"] == pytest.approx(expected)


def test_covariate_models_keep_the_signal_and_drop_the_noise():
    names = ("noise", "signal")
    x = np.c_[np.ones(30), SIGNAL[1:], np.log(JACKS[:-1])]
    fit = sm.OLS(np.log(ADULTS[1:-1]), x[:-1]).fit()
    sibling = by_age(agency.SiblingRegression("covariate", names), "median")["4"]
    assert sibling == pytest.approx(np.exp(fit.params @ x[-1]))
    fit = sm.OLS(np.log(ADULTS[:-1]), sm.add_constant(SIGNAL[:-1])).fit()
    plain = by_age(agency.CovariateRegression(names), "median")["4"]
    assert plain == pytest.approx(np.exp(fit.params @ [1, SIGNAL[-1]]))


def test_return_rate():
    expected = (ADULTS / np.exp(SIGNAL))[-6:-1].mean() * np.exp(SIGNAL[-1])
    assert by_age(agency.ReturnRate("smolts"))["4"] == pytest.approx(expected)


def test_the_level_is_pandas_exponential_mean_of_earlier_years():
    """The level is the exponential mean of earlier years, as pandas computes it."""
    values = np.where(np.arange(31) % 7 == 3, np.nan, SIGNAL)
    expected = pd.Series(values).ewm(halflife=4).mean().shift()
    np.testing.assert_allclose(level(values, 4), expected)


def test_the_hierarchy_equals_one_dense_ridge_regression():
    runs = list(all_runs(simulate_stocks("chum", 1, 2, range(1990, 2015))).values())
    settings = Design()
    panel = build_panel(runs, 2015, settings.floor)
    own_level, x = signals(panel, 4)
    anomalies, size = panel.own - own_level, x.shape[-1]
    rows = np.flatnonzero(panel.kinds == 2)
    weights = evidence(panel, anomalies)[rows, :-1] * 0.5 ** (
        np.arange(25)[::-1] / settings.fit_half_life
    )
    shared = x[rows, :-1].reshape(-1, size)
    which = np.repeat(np.eye(len(rows)), 25, axis=0)
    dense = np.hstack([shared, *(shared * column[:, None] for column in which.T)])
    penalty = np.repeat([settings.shared_penalty] + [settings.own_penalty] * len(rows), size)
    y = np.nan_to_num(anomalies[rows, :-1]).ravel() - shared @ settings.prior[2]
    weighted = dense.T * weights.ravel()
    parts = np.linalg.solve(weighted @ dense + np.diag(penalty), weighted @ y).reshape(-1, size)
    ours = _coefficients(panel, x, anomalies, settings, 3)[rows, -1]
    np.testing.assert_allclose(ours, settings.prior[2] + parts[0] + parts[1:], atol=1e-10)


def test_pooled_beats_a_mean_and_is_calibrated_on_simulated_stocks():
    history = simulate_stocks("sockeye", 6, 8, range(1975, 2015))
    table = backtest(history, [Pooled(), MeanByAge(4)], range(2003, 2015, 2)).table
    scores = summarise(table, ["model"]).set_index("model")
    assert scores.at["recommended", "crps"] < 0.85 * scores.at["mean4", "crps"]
    assert 72 < scores.at["recommended", "coverage80"] < 88


def test_pooled_does_not_depend_on_units_or_on_other_regions():
    history = simulate_stocks("chum", 2, 2, range(1990, 2015))
    first = history.returns["stock"] == "Simulated chum 1"
    factor = np.where(
        first,
        1e-3,
        np.where(history.returns["stock"].str[-1] > "2", history.returns["year"] % 5, 1),
    )
    altered = replace(
        history, returns=history.returns.assign(returns=history.returns["returns"] * factor)
    )
    before, after = (
        backtest(h, [Pooled()], [2015]).table["q90"][:2].to_numpy() for h in (history, altered)
    )
    assert after == pytest.approx(before * [1e-3, 1])


def test_a_covariate_earns_its_effect():

    tables = [
        backtest(two_ages(), [Pooled(covariates=c)], range(2008, 2021)).table
        for c in [("signal",), ()]
    ]
    assert tables[0]["crps"].mean() < tables[1]["crps"].mean()


@pytest.mark.public("multistock", "peers", "cohort")
def test_the_frozen_prior_is_what_the_years_before_2000_give():
    assert max(group[0].years[-1] for group in design.neighbourhoods().values()) == 1999
    np.testing.assert_allclose(design.fit_prior(), Design().prior, atol=0.005)


@pytest.mark.public("multistock", "peers", "cohort")
def test_the_rivals_score_as_they_are_known_to():
    came = data.bristol_bay().returns.query(
        "age == 'total' and 2000 <= year <= 2020 and stock in @data.RIVERS"
    )
    table = data.bristol_bay_forecasts().merge(came.rename(columns={"returns": "observed"}))
    scores = trials.scores(table)[["n", "mape", "mae", "rmse"]].round(
        {"mape": 1, "mae": 0, "rmse": 0}
    )
    assert scores.to_numpy().tolist() == [[147, 42.6, 2009, 3164], [147, 47.0, 1883, 2797]]


def test_an_age_with_a_zero_is_logged_above_an_offset():
    values = np.array([0.0, 40, 90, 160])
    logs, offset = agency._logs(values)
    assert offset > 0
    np.testing.assert_allclose(np.exp(logs) - offset, values, atol=1e-9)
