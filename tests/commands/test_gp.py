"""Each option of `gp`, against what it should give by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.errors import InputError

pytestmark = pytest.mark.slow

TABLE = bundled("examples/winter_run")
RAW = "degree_days,females,releases"


def run(table=TABLE, predictors=RAW, **options):
    options = {"response": "escapement", "from_year": 2022} | options
    return salmonlib.run_gp(table, predictors=predictors, **options)


def medians(result):
    rows = pd.concat([result.tables["backtest"], result.tables["forecast"]])
    return rows.pivot(index="year", columns="model", values="median")


def test_a_gap_hides_the_year_before():
    late = medians(run(gap=1, from_year=2021))
    assert list(late["last_year"]) == pytest.approx([8119, 6918, 10883, 6369])
    hidden = TABLE.assign(escapement=TABLE["escapement"].mask(TABLE["year"] >= 2021))
    assert late.at[2022, "recommended"] == medians(run(hidden)).at[2022, "recommended"]


def test_a_gap_delays_the_record_behind_a_choice():
    result = run(predictors="log_degree_days,log_releases", gap=1, from_year=2015, select=True)
    subsets = medians(result).filter(like="gp(")
    squares = subsets.sub(TABLE.set_index("year")["escapement"], axis=0) ** 2
    expected = {year: squares.loc[: year - 2].mean().idxmin() for year in range(2019, 2025)}
    assert result.tables["selection"].set_index("year")["chosen"].to_dict() == expected
    fitted = result.tables["parameters"].query("year == 2024 and parameter == 'phi'")
    assert f"gp({'+'.join(fitted['predictor'])})" == expected[2024]


def test_logged_counts_give_the_reports_gp2(cli, tmp_path):
    options = ["--response", "escapement", "--predictors", RAW, "--log", RAW.upper()]
    options += ["--from", 2023, "--rule", "0:0,500:0.10,3000:0.20", "--out", tmp_path]
    result = cli("gp", bundled_path("examples/winter_run"), *options)
    assert "log(1 + degree_days), log(females) and log(releases)" in result.output
    rule = pd.read_csv(tmp_path / "rule.csv").set_index("year")
    assert list(rule["median"]) == pytest.approx([5262, 1118], rel=0.01)
    assert list(rule["rate"]) == pytest.approx([0.2, 0.1 + 0.1 * 618 / 2500], abs=1e-3)
    row = pd.read_csv(tmp_path / "forecast.csv").query("model == 'recommended'").iloc[0]
    sigma = np.log(row["q90"] / row["median"]) / stats.norm.ppf(0.9)
    below = stats.lognorm(sigma, scale=row["median"]).cdf(3000)
    assert rule.at[2023, "chance_lower"] == pytest.approx(below, abs=2e-3)
    assert "The rule allows a rate of 12.5% on the run of 2024" in result.output


def test_the_parameters_rebuild_the_forecast_and_the_effects():
    result = run(predictors="degree_days,log_releases", log="degree_days", gap=1)
    rows = result.tables["parameters"].query("year == 2023")
    assert set(rows["trained_through"]) == {2021}
    own = rows.dropna().pivot(index="predictor", columns="parameter", values="value")
    shared = rows[rows["predictor"].isna()].set_index("parameter")["value"]
    table = TABLE.set_index("year")
    x = np.column_stack([np.log1p(table["degree_days"]), table["log_releases"]])
    x = (x - own["centre"].to_numpy()) / own["scale"].to_numpy()
    y = (np.log(table["escapement"].loc[:2021]) - shared["centre"]) / shared["scale"]
    kernel = ConstantKernel(shared["s2"]) * RBF((2 * own["phi"].to_numpy()) ** -0.5)
    peer = GaussianProcessRegressor(kernel + WhiteKernel(shared["ve"]), optimizer=None)
    peer.fit(x[: len(y)], y)

    def fish(new):
        return np.exp(shared["centre"] + shared["scale"] * peer.predict(new))

    assert medians(result).at[2023, "recommended"] == pytest.approx(fish(x[[len(y) + 1]])[0])
    effect = result.tables["effects"].query("year == 2023 and predictor == 'degree_days'")
    assert list(effect["value"].iloc[[0, -1]]) == pytest.approx([0, 338.74])
    along = (np.log1p(effect["value"]) - own["centre"].iloc[0]) / own["scale"].iloc[0]
    assert list(effect["median"]) == pytest.approx(fish(np.column_stack([along, 0 * along])))


def test_with_no_year_to_forecast_the_fit_is_to_all_years():
    result = run(TABLE.dropna(subset="escapement"), gap=1, rule={500: 0.1, 3000: 0.2})
    assert set(result.tables["parameters"]["trained_through"]) == {2022}
    assert list(result.tables["rule"]["perfect_rate"]) == [0.2]


def test_a_more_probable_fit_is_warned_of():
    early = TABLE[TABLE["year"] <= 2013]
    early = early.assign(escapement=early["escapement"].mask(early["year"] >= 2012))
    (warning,) = run(early, log=RAW, from_year=2013).warnings
    assert "more than one fit for 2013" in warning


def test_a_log_that_cannot_work_is_refused_or_warned_of():
    with pytest.raises(InputError, match="The response is always logged"):
        run(log="escapement")
    with pytest.raises(InputError, match="degree_days is -1 in 2002"):
        run(TABLE.assign(degree_days=TABLE["degree_days"] - 1), log="degree_days")
    small = run(TABLE.assign(degree_days=TABLE["degree_days"] / 1000), log="degree_days")
    assert any("almost unlogged" in warning for warning in small.warnings)
