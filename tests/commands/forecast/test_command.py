import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.readers.returns import read_returns

pytestmark = pytest.mark.slow

QUANTILES = ["q025", "q10", "q25", "median", "q75", "q90", "q975"]


def ours(table):
    return table.query("model == 'recommended' and age == 'total'")


def series(write, values, first=2000):
    rows = "".join(f"{first + i},{value}\n" for i, value in enumerate(values))
    return write("year,returns\n" + rows)


def test_the_example_end_to_end(cli, tmp_path):
    example = bundled_path("examples/my_stock")
    result = cli("forecast", example, "--threshold", 50000, "--from", 2019, "--out", tmp_path)
    assert result.exit_code == 0
    forecast = pd.read_csv(tmp_path / "forecast.csv", dtype={"age": str})
    assert list(forecast) == [*FILE_COLUMNS, "point", "apportioned"]
    assert set(forecast["year"]) == {2025}
    wanted = {
        "arima",
        "sibling_covariate",
        "return_rate(Pred_fry)",
        "covariate_regression",
        "ricker",
    }
    assert wanted < set(forecast["model"])
    assert (np.diff(forecast[QUANTILES]) >= 0).all()
    own = forecast.query("model == 'recommended'").set_index("age")
    ages = own.drop("total")
    assert own.at["total", "mean"] == pytest.approx(ages["mean"].sum())
    assert ages["q10"].sum() < own.at["total", "q10"] < own.at["total", "q90"] < ages["q90"].sum()
    chance = (
        pd.read_csv(tmp_path / "threshold.csv").set_index("model").at["recommended", "chance_below"]
    )
    levels = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
    assert chance == pytest.approx(
        np.interp(50000, own.loc["total", QUANTILES].astype(float), levels), abs=0.03
    )
    skipped = pd.read_csv(tmp_path / "skipped.csv").set_index("model")["reason"]
    assert "sst" in skipped["ricker_sst"]
    assert set(pd.read_csv(tmp_path / "ranks.csv", dtype=str)["age"]) == {"3", "4", "5", "total"}
    assert (
        "We expect the 2025 run for Example Creek to be about"
        in (tmp_path / "report.html").read_text()
    )


def test_a_forecast_of_a_past_year_equals_one_from_a_file_that_stops_before_it(write):
    table = bundled("examples/stocks")
    options = {"from_year": 2014, "ages": ["1.2", "1.3"], "models": ["mixed", "mean3"]}
    whole = salmonlib.run_forecast(write(table.to_csv(index=False)), year=2015, **options)
    cut = write(table.query("return_year < 2015").to_csv(index=False), "cut.csv")
    early = salmonlib.run_forecast(cut, jobs=2, **options)
    first, second = (
        result.tables["forecast"].drop(columns="observed") for result in (whole, early)
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    assert set(first["model"]) == {"recommended", "mean4", "mean3", "mixed"}
    assert set(first["age"]) == {"1.2", "1.3", "total"}
    came = table.query("return_year == 2015")[["age_1.2", "age_1.3"]].sum(axis=1)
    assert ours(whole.tables["forecast"])["observed"].tolist() == came.tolist()


def test_a_short_series_gets_a_wider_interval_and_a_warning(write):
    values = [100, 120, 90, 110] * 6
    short, long = (
        salmonlib.run_forecast(series(write, v), from_year=2004) for v in (values[:4], values)
    )
    widths = [
        (row["q90"] / row["q10"]).item()
        for row in (ours(r.tables["forecast"]) for r in (short, long))
    ]
    assert widths[0] > 2 * widths[1]
    assert "Under 10 runs" in short.warnings[0]
    assert not long.warnings


@pytest.mark.parametrize(
    "values",
    [
        [5, 0, 12, 0, 0, 7, 3, 0, 9, 4, 0, 6, 2],
        [50, 70, "", "", 40, 90, "", 60, 55, 80, 45, 66, 71, 39],
        [7] * 13,
    ],
    ids=["zeros", "gaps", "constant"],
)
def test_awkward_series_give_ordered_finite_forecasts(write, tmp_path, values):
    result = salmonlib.run_forecast(series(write, values), from_year=2010, out=tmp_path / "out")
    quantiles = result.tables["forecast"][QUANTILES].to_numpy(float)
    assert len(ours(result.tables["forecast"])) == 1
    assert (
        np.isfinite(quantiles).all() and (quantiles >= 0).all() and (np.diff(quantiles) >= 0).all()
    )


def test_blank_rows_are_years_to_forecast_and_further_ones_are_wider(write):
    values = np.random.default_rng(0).lognormal(6, 0.5, 20).round().tolist()
    result = salmonlib.run_forecast(series(write, [*values, "", ""]), models=["mean4"])
    rows = ours(result.tables["forecast"])
    assert rows[["year", "horizon"]].to_numpy().tolist() == [[2020, 1], [2021, 2]]
    assert (rows["q90"] / rows["q10"]).is_monotonic_increasing


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([5, 6], [], "needs 3 past runs, has 2"),
        ([5, 6, 7], ["--model", "oracle"], "there is no model 'oracle'"),
        ([5, 6, 7], ["--threshold", "-1"], "--threshold"),
        ([5, 6, 7], ["--year", 2050], "more than 10 years"),
        ([5, 6, 7], ["--year", 1990], "no past returns"),
        ([5, 6, 7], ["--from", 2010], "after the year to forecast"),
        ([5, 6, 7], ["--ages", "4"], "has no age 4"),
        ([5, 6, 7], ["--covariates", "pdo"], "has no column 'pdo'"),
        ([0, 0, 0, 0], [], "no fish"),
    ],
)
def test_bad_requests_exit_2(cli, write, tmp_path, values, options, message):
    result = cli("forecast", series(write, values), *options, "--out", tmp_path / "out")
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert not (tmp_path / "out").exists()


def test_a_rule_turns_the_forecast_into_a_rate(cli, write, tmp_path):
    path = series(write, np.random.default_rng(0).lognormal(8.3, 0.6, 20).round())
    rule = ["--rule", "0:0,500:0.10,3000:0.20", "--threshold", 3000]
    result = cli("forecast", path, *rule, "--model", "mean4", "--out", tmp_path)
    (row,) = pd.read_csv(tmp_path / "rule.csv").itertuples()
    below = (
        pd.read_csv(tmp_path / "threshold.csv").set_index("model").at["recommended", "chance_below"]
    )
    assert row.median > 3000
    assert (row.rate, row.chance_lower) == pytest.approx((0.2, below), abs=0.002)
    assert "allows a rate of 20.0% on the run of 2020" in result.output


def with_issued():
    runs = np.random.default_rng(1).lognormal(8, 0.5, 21).round()
    table = pd.DataFrame({"year": range(2000, 2021), "run": runs, "issued": runs * 1.1})
    table.loc[20, "run"] = table.loc[:11, "issued"] = np.nan
    return table


def test_issued_forecasts_are_scored_and_combined_and_never_a_predictor():
    table = with_issued()
    result, plain = (
        salmonlib.run_forecast(t, models="mean4", threshold=9) for t in (table, table.iloc[:, :2])
    )
    for name in ("forecast", "backtest", "scores"):
        own = result.tables[name].query("model not in ['issued', 'combined']")
        pd.testing.assert_frame_equal(own, plain.tables[name], check_dtype=False)
    coming = result.tables["forecast"].set_index("model")
    assert coming.at["issued", "median"] == table["issued"].iloc[-1]
    mean = coming.loc[["issued", "recommended"], "median"].mean()
    spread = coming["q90"] / coming["median"]
    assert [coming.at["combined", "median"], spread["combined"]] == pytest.approx(
        [mean, spread["recommended"]]
    )
    scores = result.tables["issued_scores"].set_index("model")
    assert (scores["n"].tolist(), scores.at["issued", "mape"]) == ([8] * 3, pytest.approx(10))
    assert "your forecasts missed by 10%" in " ".join(result.answer)
    with pytest.raises(salmonlib.errors.InputError, match="never a predictor"):
        salmonlib.run_forecast(table, covariates="issued")


@pytest.mark.parametrize("share", [1, [0.3, 0.7]], ids=["repeated", "by age"])
def test_issued_forecasts_in_a_tidy_table(share):
    table = with_issued()
    tidy = pd.concat(
        table.assign(age=age, run=table["run"] * (age + table.index), issued=table["issued"] * part)
        for age, part in zip((3, 4), np.broadcast_to(share, 2), strict=True)
    )
    issued = read_returns(tidy).issued.set_index("year")["issued"]
    assert issued[2020] == pytest.approx(table["issued"].iloc[-1])


def test_two_years_ahead_is_backtested_without_the_year_between():
    table = with_issued().iloc[:-1, :2]
    result = salmonlib.run_forecast(table, models="mean4", horizon=2, from_year=2018)
    assert ours(result.tables["forecast"])[["year", "horizon"]].to_numpy().tolist() == [
        [2020, 1],
        [2021, 2],
    ]
    assert sorted(result.tables["scores"]["horizon"]) == [1, 1, 2, 2]
    early = salmonlib.run_forecast(table.iloc[:-2], models="mean4", year=2019, from_year=2017)
    tested = ours(result.tables["backtest"]).query("horizon == 2 and year == 2019")
    assert tested[QUANTILES].to_numpy() == pytest.approx(
        ours(early.tables["forecast"])[QUANTILES].to_numpy()
    )
    assert set(early.tables["backtest"]["horizon"]) == {1, 2}
