import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.datasets.winter_run import STOCK, published_forecasts, winter_run
from salmonlib.errors import InputError
from salmonlib.evaluation import FILE_COLUMNS, backtest
from salmonlib.history import History
from salmonlib.models import gp
from salmonlib.models.juvenile import EggToFry, JuvenileProduction, age3_escapement
from salmonlib.studies import winter_run as study

pytestmark = pytest.mark.slow

EXAMPLE = bundled_path("examples/winter_run")
HYPER = gp.Hyperparameters(np.array([0.7, 0.05]), s2=1.3, ve=0.2)
RNG = np.random.default_rng(0)
X, Y, NEW = RNG.normal(size=(15, 2)), RNG.normal(size=15), RNG.normal(size=(4, 2))


def test_algebra_agrees_with_scikit_learn():
    """The algebra agrees with scikit-learn."""
    kernel = ConstantKernel(HYPER.s2) * RBF(1 / np.sqrt(2 * HYPER.phi)) + WhiteKernel(HYPER.ve)
    peer = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(X, Y)
    mean, variance = gp.condition(HYPER, X, Y, NEW)
    peer_mean, peer_sd = peer.predict(NEW, return_std=True)
    assert mean == pytest.approx(peer_mean)
    assert np.sqrt(variance + HYPER.ve) == pytest.approx(peer_sd)
    assert gp.log_likelihood(HYPER, X, Y)[0] == pytest.approx(peer.log_marginal_likelihood_value_)


def test_the_objective_has_the_stated_priors_and_its_own_gradient():
    def log_posterior(free):
        h = gp.Hyperparameters.from_free(free)
        prior = stats.halfnorm(scale=np.sqrt(np.pi / 4)).logpdf(h.phi).sum()
        prior += stats.beta(2, 2).logpdf([h.s2 / 5, h.ve / 5]).sum()
        return gp.log_likelihood(h, X, Y)[0] + prior

    gradient = gp.negative_log_posterior(HYPER.to_free(), X, Y)[1]
    assert -gradient == pytest.approx(approx_fprime(HYPER.to_free(), log_posterior), abs=1e-5)


def test_gp2_gives_table_2():
    model = gp.GaussianProcess(["logDD12", "logSpawners", "logHReleases"])
    medians = backtest(winter_run(), [model], range(2012, 2025)).table["median"]
    assert list(medians) == pytest.approx(list(published_forecasts()["GP-2"].dropna()), rel=0.01)


def test_intervals_cover_a_known_process():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"x": rng.uniform(-2, 2, 2060)})
    log_run = 8 + np.sin(2 * x["x"]) + rng.normal(0, 0.3, len(x))
    mean, sd = gp.GaussianProcessFit(x[:60], log_run[:60]).predict(x[60:])
    assert 0.9 < np.mean(np.abs(log_run[60:] - mean) < 1.96 * sd) < 0.99


def test_beverton_holt_recovers_known_parameters():
    """The Beverton-Holt fit recovers known parameters."""
    eggs, heat = RNG.uniform(2e6, 4e7, 30), RNG.uniform(0, 300, 30)
    fry = eggs / (1 + np.exp(0.4 + 0.008 * heat)) / (1 + 3e-8 * eggs)
    fit = EggToFry.fit(eggs, heat, fry)
    assert (fit.a, fit.b, fit.crowding) == pytest.approx((-0.4, -0.008, 3e-8), rel=1e-3)


@pytest.mark.parametrize(("approach", "slope"), [("base", 0), ("etf", 2), ("no_jpi", 0)])
def test_juvenile_models_recover_an_exact_life_cycle(approach, slope):
    broods = pd.DataFrame({"year": range(2000, 2012), "fecundity": 5000.0})
    broods["females"], broods["dd12"] = RNG.uniform(500, 8000, 12), RNG.uniform(0, 300, 12)
    eggs = broods["females"] * 5000
    broods["etf"] = 1 / (1 + np.exp(0.4 + 0.008 * broods["dd12"])) / (1 + 3e-8 * eggs)
    broods["jpi"] = eggs * broods["etf"]
    broods["e3"] = broods["jpi"] * 0.002 * np.exp(slope * broods["etf"])
    run = backtest(History.from_series(broods, "e3"), [JuvenileProduction(approach)], [2011])
    assert run.table["median"][0] == pytest.approx(run.table["observed"][0], rel=1e-4)


def test_an_impact_rate_in_percent_is_refused():
    with pytest.raises(InputError):
        age3_escapement(5000, 0.9, 15)


def test_the_command_writes_the_shared_files(cli, tmp_path):
    options = ["--response", "escapement", "--predictors", "log_degree_days,log_females"]
    result = cli("gp", EXAMPLE, *options, "--from", 2020, "--out", tmp_path)
    assert result.exit_code == 0
    forecast = pd.read_csv(tmp_path / "forecast.csv")
    assert list(forecast) == FILE_COLUMNS
    ours = forecast.query("model == 'recommended'")
    assert list(ours["median"]) == pytest.approx([4060, 1062], rel=0.06)
    assert set(pd.read_csv(tmp_path / "backtest.csv")["year"]) == {2020, 2021, 2022}
    assert set(pd.read_csv(tmp_path / "scores.csv")["model"]) == {
        "recommended",
        "last_year",
        "mean3",
    }
    assert json.loads((tmp_path / "run.json").read_text())["options"]["from"] == 2020
    assert f"2024 escapement to be about {ours['median'].iloc[1].round(-2):,.0f} Chinook" in (
        tmp_path / "report.html"
    ).read_text(encoding="utf-8")


def test_select_recommends_a_subset_with_a_record():
    result = salmonlib.run_gp(
        EXAMPLE,
        response="escapement",
        predictors=["log_degree_days", "log_females"],
        from_year=2018,
        select=True,
    )
    picks = result.tables["selection"].set_index("year")["chosen"]
    assert list(picks.index) == [2021, 2022, 2023, 2024]
    medians = result.tables["forecast"].query("year == 2024").set_index("model")["median"]
    assert medians["recommended"] == medians[picks[2024]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2000,5,1\n2001,6,2\n", "has 2 years with a response"),
        ("2000,5,1\n2001,0,2\n", "row 3, column 'run': zero has no logarithm"),
        ("2000,5,1\n2000,6,2\n", "row 3: year 2000 is already in row 2"),
        ("".join(f"{2000 + i},{5 + i},1\n" for i in range(12)), "x does not vary"),
    ],
)
def test_bad_input_exits_2(cli, write, tmp_path, rows, message):
    file = write(f"year,run,x\n{rows}")
    result = cli("gp", file, "--response", "run", "--predictors", "x", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()


def test_juvenile_intervals_are_those_of_a_regression():
    rng = np.random.default_rng(2)
    broods = pd.DataFrame({"year": range(2000, 2012), "fecundity": 5000.0, "females": 2000.0})
    broods = broods.assign(dd12=0.0, etf=rng.uniform(0.1, 0.5, 12), jpi=rng.uniform(1e6, 5e6, 12))
    log_rate = -6 + 2 * broods["etf"] + rng.normal(0, 0.4, 12)
    history = History.from_series(broods.assign(e3=broods["jpi"] * np.exp(log_rate)), "e3")
    for approach, terms in [("base", ["one"]), ("etf", ["one", "etf"])]:
        design = broods.assign(one=1.0)[terms]
        peer = sm.OLS(log_rate[:11], design[:11]).fit().get_prediction(design[11:])
        expected = stats.lognorm(peer.se_obs, scale=broods["jpi"][11] * np.exp(peer.predicted_mean))
        row = backtest(history, [JuvenileProduction(approach)], [2011]).table.iloc[0]
        assert [row["q10"], row["q90"]] == pytest.approx(expected.ppf([0.1, 0.9]))


def test_the_higher_mode_of_2016_gives_table_3s_scores():
    rows = backtest(winter_run(), [gp.GaussianProcess(["ETF"])], range(2012, 2023)).table
    higher, lower = study.medians_by_mode("ETF", 2016)
    assert rows["median"][rows["year"] == 2016].item() == pytest.approx(lower)
    rows.loc[rows["year"] == 2016, "median"] = higher
    printed = bundled("winter_run/table3_predictor_sets", index_col="predictors").loc["ETF"]
    ours = study.report_scores(rows).iloc[0]
    assert ours["me"] == pytest.approx(printed["me"], abs=0.5)
    assert list(ours[1:]) == pytest.approx(list(printed[1:]), rel=1e-3, abs=0.005)


def test_the_study_knows_only_the_returns_of_two_years_before():
    runs = published_forecasts()["e3"]
    table = study.without_hindsight().pivot(index="year", columns="model", values="median")
    naive = runs.rolling(3).mean().shift(2).loc[2013:2022]
    assert list(table[study.NAIVE].loc[:2022]) == pytest.approx(list(naive))

    predictors = (
        study.forecasts(1).query("model == @study.CHOSEN and year == 2017")["chosen"].item()
    )
    values = winter_run().covariates(STOCK, predictors.split("+"))
    fit = gp.GaussianProcessFit(values.loc[:2015], np.log(runs).reindex(values.loc[:2015].index))
    by_hand = np.exp(fit.predict(values.loc[[2017]])[0][0])
    assert list(table.loc[2017, [study.CHOSEN, study.WAITED]]) == pytest.approx([by_hand] * 2)

    sets = study.all_sets(1, 2008).table.pivot(index="year", columns="model", values="median")
    squares = sets.sub(runs, axis=0).loc[2008:] ** 2
    for model, rows in [
        (study.CHOSEN, study.forecasts(1)),
        (study.WAITED, study.without_hindsight()),
    ]:
        for row in rows[rows["model"] == model].itertuples():
            record = squares.loc[: row.year - 2, sets.loc[row.year].notna()].dropna()
            assert row.chosen == record.mean().idxmin()

    def rmse(forecasts):
        return np.sqrt(((forecasts - runs) ** 2).mean())

    cut = 100 * (
        1 - rmse(table[study.WAITED]) / rmse(published_forecasts()["Base median"].loc[2013:])
    )
    assert study.finding().gain.percent == pytest.approx(cut)
    assert f"{cut:.0f}% smaller" in study.finding().text


def test_shared_fits_change_no_forecast():
    for response, gap in [("e3", 0), ("e3", 1), ("e3_yearly", 1)]:
        models = [study.SharedFits(["logDD12"], "shared"), gp.GaussianProcess(["logDD12"], "own")]
        table = backtest(winter_run(response), models, [2015, 2016], gap=gap).table
        bounds = table.pivot(index="year", columns="model", values="q90")
        assert list(bounds["shared"]) == list(bounds["own"])


def test_escapement_absent_fishing_undoes_the_fishery():
    unfished, caught, older = 4000, 600, 850
    adults = unfished - caught + older
    found = age3_escapement(adults, (unfished - caught) / adults, caught / unfished)
    assert found == pytest.approx(unfished)
