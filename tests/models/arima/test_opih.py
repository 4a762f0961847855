import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import salmonlib
from benchmarks import arima_peers as peers
from salmonlib.datasets import bundled_path
from salmonlib.datasets.opih import coho, covariate_names
from salmonlib.evaluation import backtest
from salmonlib.evaluation.ensembles import (
    METHODS,
    AveragedBounds,
    Mixture,
    best_method,
    medians_by_setting,
    sliding_ensembles,
    stacking_weights,
)
from salmonlib.history import History
from salmonlib.ledger import build_ledger
from salmonlib.models.arima import Order, auto_arima
from salmonlib.models.arima.fit import load_kernel
from salmonlib.models.arima.kernel import SIGNATURE, cached_kernel
from salmonlib.models.arima.members import SubsetArima, backtest_members
from salmonlib.models.rivals import DriftingRidge, JackRegression
from salmonlib.studies.opih import SIZES, WINDOWS, choose_settings, their_members

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("gap", [False, True])
@pytest.mark.parametrize(
    "order",
    [
        pytest.param(Order(2, 0, 1, constant=True), marks=pytest.mark.pinned),
        Order(0, 1, 1, constant=True),
        Order(1, 1, 0, P=1),
        Order(1, 0, 0, D=1, Q=1),
    ],
    ids=str,
)
def test_likelihood_and_forecasts_agree_with_statsmodels(order, gap):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(62, 2))
    y = 5 + x[:60] @ [0.4, -0.2] + np.cumsum(rng.normal(0, 0.1, 60)) + rng.normal(0, 0.2, 60)
    y[20] = np.nan if gap else y[20]
    fit = auto_arima(y, x, period=2, horizon=2, order=order)
    if order.constant:
        x = np.column_stack([np.arange(1, 63.0) ** order.d, x])
    peer = sm.tsa.SARIMAX(y, x[:60], order[:3], (*order[3:6], 2), concentrate_scale=True)
    at_ours = peer.filter(np.r_[fit.coefficients, fit.arma])
    ahead = at_ours.get_forecast(2, exog=x[60:])
    assert fit.log_likelihood == pytest.approx(at_ours.llf, abs=1e-3)
    assert fit.mean == pytest.approx(ahead.predicted_mean, abs=1e-4)
    assert fit.sd / np.sqrt(fit.variance) == pytest.approx(
        ahead.se_mean / np.sqrt(at_ours.scale), rel=1e-3
    )
    assert (
        peer.fit(at_ours.params, disp=False, warn_convergence=False).llf < fit.log_likelihood + 0.01
    )


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R and its forecast package")
def test_the_search_agrees_with_r_on_simulated_series():
    cases = peers.simulated_cases(20, 1, 0) + peers.simulated_cases(10, 2, 1)
    assert peers.agrees(peers.in_salmonlib(cases), peers.in_r(cases)).mean() >= 0.9


@pytest.mark.public("opih")
def test_members_agree_with_the_authors():
    ours = backtest_members(coho(), SubsetArima(covariate_names(), 6, 2), [1995, 2015])[0]
    both = ours.merge(their_members(), on=["covariates", "year"])
    assert len(both) == 2 * 1485
    assert (np.expm1(both["mu_x"] - both["mu_y"]).abs() < 0.01).mean() >= 0.9


@pytest.mark.public("opih")
def test_the_published_tables_come_out():
    status = build_ledger("opih").set_index("item")["status"]
    assert "mismatch" not in set(status)
    assert (
        status["Table 2, mape_weighted, mape"]
        == status["Table 2, jack_regression, rmse"]
        == "match"
    )
    assert list(status.filter(like="our ARIMA search")) == ["match"] * 80


def test_stacking_beats_every_point_of_a_grid():
    rng = np.random.default_rng(0)
    observed = rng.uniform(100, 900, 15)
    forecasts = observed[:, None] * rng.lognormal(0, 0.4, (15, 3))
    weights = np.vstack([stacking_weights(forecasts, observed), rng.dirichlet([0.5] * 3, 20_000)])
    mape = np.abs(weights @ forecasts.T / observed - 1).mean(axis=1)
    assert weights[0].sum() == pytest.approx(1)
    assert mape[0] == pytest.approx(mape.min(), abs=1e-12)


def test_weights_come_from_the_window_before_the_year():
    medians = {
        "a": [999, 110, 110, 110, 200],
        "b": [100, 130, 70, 130, 400],
        "c": [100] + [300] * 4,
    }
    members = pd.DataFrame(
        {"covariates": name, "year": 2000 + i, "mu": np.log(median)}
        for name, values in medians.items()
        for i, median in enumerate(values)
    ).assign(stock="A", sigma=0.2, observed=lambda t: np.where(t["year"] < 2004, 100, 300))
    run = sliding_ensembles(members, [2002, 2004], window=3, size=2)
    found = run.table.set_index("model")["median"]
    assert (found["mape_weighted"], found["best_single"]) == pytest.approx((250, 200))
    assert set(run.failures["year"]) == {2002}


def test_the_mixtures_quantiles_invert_its_distribution():
    """The mixture's quantiles invert its distribution function."""
    mu, sigma, weights = np.array([5.0, 6.0]), np.array([0.2, 0.4]), np.array([0.7, 0.3])
    logs = np.log(Mixture(mu, sigma, weights).quantile([0.025, 0.5, 0.9]))
    assert stats.norm.cdf(logs[:, None], mu, sigma) @ weights == pytest.approx(
        [0.025, 0.5, 0.9], abs=1e-4
    )


@pytest.mark.parametrize("kind", [AveragedBounds, Mixture])
def test_an_ensembles_mean_is_that_of_its_lognormal_members(kind):
    mu, sigma, weights = np.array([5.0, 6.0]), np.array([0.5, 0.9]), np.array([0.7, 0.3])
    expected = stats.lognorm(sigma, scale=np.exp(mu)).mean() @ weights
    assert kind(mu, sigma, weights).mean == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_member_is_a_regression_when_its_errors_are_white(horizon):
    rng = np.random.default_rng(0)
    x = rng.normal(size=63)
    logs = 6 + 0.8 * x + rng.normal(0, 0.2, 63)
    table = pd.DataFrame({"year": range(1950, 2013), "x": x, "run": np.exp(logs)})
    table.loc[60:, "run"] = np.nan
    history = History.from_series(table, "run")
    member = backtest_members(history, SubsetArima(["x"]), [2009 + horizon])[0].iloc[0]
    assert member["order"] == "(0,0,0) with mean"
    peer = sm.OLS(logs[:60], sm.add_constant(x[:60])).fit()
    expected = peer.params @ [1, x[59 + horizon]], np.sqrt(peer.scale)
    assert (member["mu"], member["sigma"]) == pytest.approx(expected, rel=1e-4)


def test_a_members_spread_grows_with_the_horizon_in_a_random_walk():
    steps = np.random.default_rng(0).normal(0, 0.2, 60)
    table = pd.DataFrame({"year": range(1950, 2010), "run": np.exp(8 + steps.cumsum())})
    members = backtest_members(History.from_series(table, "run"), SubsetArima([]), [2010, 2013])[0]
    assert set(members["order"]) == {"(0,1,0)"}
    one_step = np.sqrt(np.mean(steps[1:] ** 2))
    assert list(members["sigma"]) == pytest.approx([one_step, 2 * one_step], rel=1e-3)


def test_settings_are_chosen_on_earlier_years_alone():
    rng = np.random.default_rng(0)
    members = pd.MultiIndex.from_product(
        [list("abcdefgh"), range(2000, 2016)], names=["covariates", "year"]
    ).to_frame(index=False)
    members = members.assign(
        stock="A", mu=rng.normal(5, 0.5, len(members)), sigma=0.2, observed=150.0
    )
    grid = medians_by_setting(members, [3, 5], [1, 3]).set_index(["window", "members", "year"])
    full = sliding_ensembles(members, [2010], window=5, size=3, methods=["mape_weighted"]).table
    assert grid.at[(5, 3, 2010), "median"] == pytest.approx(full["median"].item())

    chosen = choose_settings(members).set_index("year")["median"]
    tried = medians_by_setting(members, WINDOWS, SIZES)
    tried = tried.pivot(index="year", columns=["window", "members"], values="median")
    assert list(chosen.index) == list(range(2006, 2016))
    for year, median in chosen.items():
        assert median == tried.at[year, (tried.loc[: year - 1] - 150).abs().mean().idxmin()]


def test_the_command_takes_its_window_and_number_of_members():
    table = coho().predictors[["year", "lag1_log_JackOPI", "lag1_NPGO", "WSST_A"]].iloc[:24]
    table = table.assign(
        run=table["year"].map(coho().series("OPI-H coho")).mask(table["year"] == 1993)
    )
    result = salmonlib.run_ensemble(table, response="run", from_year=1988, window=3, members=2)
    members = result.tables["members"].set_index("covariates")
    record = members[members["year"].between(1990, 1992)]
    mape = (
        (record["median"] / record["observed"] - 1).abs().groupby("covariates").mean().nsmallest(2)
    )
    expected = np.average(members.query("year == 1993")["median"][mape.index], weights=1 / mape)
    forecast = result.tables["forecast"].set_index("model")["median"]
    assert forecast["recommended"] == pytest.approx(expected)


def test_the_best_method_is_that_of_the_window_alone():
    misses = {"mape_weighted": [9] * 8, "stacked": [90, 0, 0, 0, 0, 0, 40, 0], "mixture": [0] * 8}
    table = pd.DataFrame(
        {"model": name, "year": 2000 + i, "median": 100 + miss}
        for name, values in misses.items()
        for i, miss in enumerate(values)
    ).assign(stock="A", age="total", horizon=1, observed=100)
    expected = ["mape_weighted"] * 4 + ["stacked"] * 3 + ["mape_weighted"]
    assert best_method(table, window=3)["chosen"].tolist() == expected


def test_the_command_chooses_its_method_on_earlier_years_wherever_the_backtest_starts():
    table = coho().predictors[["year", "lag1_log_JackOPI", "lag1_NPGO"]].iloc[:32]
    table = table.assign(run=table["year"].map(coho().series("OPI-H coho")))
    names = "lag1_log_JackOPI,lag1_NPGO"
    ensemble = partial(salmonlib.run_ensemble, table, response="run", covariates=names, window=3)
    first = table["year"].iloc[-6]
    fixed = ensemble(from_year=first - 3, method="stacked").tables["backtest"]
    medians = fixed.pivot(index="year", columns="model", values="median")
    assert medians["recommended"].equals(medians["stacked"])
    misses = medians[list(METHODS[:5])].div(table.set_index("year")["run"], axis=0).sub(1).abs()

    result = ensemble(from_year=first, method="yearly")
    chosen = result.tables["methods"].set_index("year")["method"]
    made = result.tables["backtest"].query("model == 'recommended'").set_index("year")["median"]
    assert chosen.index[0] == first and chosen.nunique() > 1
    for year, median in made.items():
        record = misses.dropna().loc[: year - 1].tail(3).mean()
        assert record[chosen[year]] == pytest.approx(record.min())
        assert median == pytest.approx(medians.at[year, chosen[year]])
    with pytest.raises(salmonlib.InputError, match="--method takes"):
        ensemble(method="best")


def test_the_command_takes_its_period():
    cycle = np.tile([9000, 300, 2000, 500, 700, 150, 4000], 6)
    runs = cycle * np.random.default_rng(0).lognormal(0, 0.05, cycle.size)
    table = pd.DataFrame({"year": range(1980, 2022), "run": runs})
    result = salmonlib.run_ensemble(
        table, response="run", covariates="", period=7, from_year=2022, window=3
    )
    forecast = result.tables["forecast"].set_index("model")["median"]
    assert forecast["recommended"] == pytest.approx(9000, rel=0.15)


def test_rivals_against_statsmodels_and_a_known_drift():
    """The rivals agree with statsmodels, and follow a known drift."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"year": range(1950, 2011), "x": rng.normal(size=61)})
    truth = 7 + 0.5 * table["x"] + np.linspace(0, 2, 61)
    table["run"] = np.exp(truth + rng.normal(0, 0.05, 61))
    models = [DriftingRidge(["x"]), JackRegression(["x"])]
    ridge, jack = backtest(History.from_series(table, "run"), models, [2010]).table.itertuples()
    assert np.log(ridge.median) == pytest.approx(truth[60], abs=0.15)
    design = sm.add_constant(table["x"])
    peer = (
        sm.OLS(table["run"][:60], design[:60]).fit().get_prediction(design[60:]).summary_frame(0.2)
    )
    assert (jack.median, jack.q90) == pytest.approx(
        peer[["mean", "obs_ci_upper"]].iloc[0].tolist(), rel=2e-3
    )


def test_the_command(cli, tmp_path):
    options = ["--response", "abundance", "--max-covariates", 2, "--window", 5, "--from", 2020]
    result = cli("ensemble", bundled_path("opih/tableA4_coho"), *options, "--out", tmp_path)
    assert result.exit_code == 0, result.output
    members = pd.read_csv(tmp_path / "members.csv").query("year == 2023")
    assert len(members) == 11 + 55
    assert "lag1_log_JackOPI+lag1_NPGO" in set(members["covariates"])
    forecast = pd.read_csv(tmp_path / "forecast.csv").set_index("model")["median"]
    assert forecast["recommended"] == pytest.approx(members["weight"] @ members["median"])


@pytest.mark.parametrize(
    ("columns", "years", "message"),
    [(0, 20, "has no covariate"), (2, 8, "the model needs 13"), (30, 20, "over the limit")],
)
def test_bad_input_exits_2(cli, write, tmp_path, columns, years, message):
    table = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (years, columns + 1))).add_prefix(
        "c"
    )
    table.loc[years - 1, "c0"] = np.nan
    file = write(table.assign(year=range(2000, 2000 + years)).to_csv(index=False))
    result = cli("ensemble", file, "--response", "c0", "--out", tmp_path / "out")
    assert (result.exit_code, message in result.output) == (2, True), result.output


def test_the_kernel_in_use_always_comes_from_the_cache():
    """Freshly compiled code differs in the 7th digit, which would make results depend on --jobs."""
    load_kernel()
    kernel = cached_kernel()
    assert kernel.signatures == [SIGNATURE]
    assert kernel.stats.cache_hits[SIGNATURE] == 1


def test_averaged_bounds_are_the_weighted_mean_of_the_members_quantiles():
    """Averaged bounds are the weighted mean of the members' quantiles."""
    mu, sigma, weights = np.array([5.0, 6.0]), np.array([0.2, 0.4]), np.array([0.7, 0.3])
    for level in (0.025, 0.5, 0.9):
        expected = stats.lognorm(sigma, scale=np.exp(mu)).ppf(level) @ weights
        assert AveragedBounds(mu, sigma, weights).quantile(level) == pytest.approx(expected)
