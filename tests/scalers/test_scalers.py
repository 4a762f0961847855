import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.errors import InputError
from salmonlib.ledger import build_ledger
from salmonlib.scalers import catch_per_scaler, preseason_scalers
from salmonlib.scalers.catch import retrospective
from salmonlib.studies.scalers import base_period, leave_each_year_out
from tests.advice import CASES

HEADER = "area,gear,time_step,effort"
STOCKS = """area,gear,time_step,stock,age,exploitation_rate,cohort
KMZ,troll,2,A,3,0.01,200000
KMZ,troll,2,A,4,0.04,50000
KMZ,troll,3,A,3,0.02,100000
KMZ,troll,3,B,3,0.02,50000
"""


def one(area, gear, step, effort, period=None):
    plan = pd.DataFrame([[area, gear, step, effort]], columns=HEADER.split(","))
    return preseason_scalers(plan, base_period(), period).iloc[0]


@pytest.mark.parametrize(
    ("cell", "period", "effort", "scaler"),
    [
        (("KMZ", "troll", 2), None, 189, 1.4361),
        (("KMZ", "troll", 2), (2007, 2013), 902 / 7, 0.9360),
        (("Southern CA", "sport", 3), None, 29832, 0.3274),
    ],
)
def test_twice_the_mean_effort_gives_twice_the_printed_mean_scaler(cell, period, effort, scaler):
    row = one(*cell, 2 * effort, period)
    assert (row["equation_1"], row["equation_2"]) == pytest.approx((2, 2 * scaler), abs=1e-4)


def test_awkward_cells_get_a_stated_outcome():
    closed = one("KMZ", "troll", 2, 0, (2008, 2009))
    assert (closed["status"], closed["equation_2"]) == ("closed", 0)
    for row, status in [
        (one("KMZ", "troll", 2, 50, (2008, 2009)), "no reference effort"),
        (one("KMZ", "troll", 1, 50), "no reference scaler"),
    ]:
        assert row["status"] == status
        assert np.isnan(row["equation_2"])
    with pytest.raises(InputError, match="within the years"):
        one("KMZ", "troll", 2, 50, (2005, 2013))


def test_both_reference_means_use_only_the_years_that_have_a_scaler():
    history = pd.DataFrame({"year": range(2007, 2011), "effort": [900, 100, 300, 700]})
    history = history.assign(area="Bay", gear="net", time_step=2, scaler=[None, 0.2, 0.6, None])
    history = pd.concat([history, history.assign(time_step=3, scaler=np.nan)], ignore_index=True)
    plan = pd.DataFrame({"area": "Bay", "gear": "net", "time_step": [2, 3], "effort": 400})
    some, none = preseason_scalers(plan, history).itertuples()
    assert (some.equation_1, some.equation_2) == pytest.approx((400 / 200, 400 / 200 * 0.4))
    assert (some.first_year, some.last_year, some.reference_years) == (2008, 2009, 2)
    assert (none.equation_1, none.reference_years) == (400 / 500, 4)


@pytest.mark.parametrize("blank", ["preseason", "catch_per_scaler", "catch"])
def test_a_season_that_lacks_either_side_is_left_out_of_both_in_the_total(blank):
    seasons = pd.DataFrame({"time_step": [1, 2, 3], "catch": [5000.0, 800, 1200]}).assign(
        area="Bay", gear="net", equation=2, period="any", year=2021
    )
    seasons = seasons.assign(preseason=[0.3, 1, 1.5], catch_per_scaler=1000.0)
    seasons.loc[0, blank] = np.nan
    total = retrospective(seasons).set_index("season").loc["Total"]
    assert (total["me"], total["mpe"]) == pytest.approx((2500 - 2000, 25))


def test_a_left_out_year_does_not_inform_itself():
    history = base_period()
    altered = history.assign(scaler=history["scaler"].mask(history["year"] == 2011, 9.0))
    key = "year == 2011 and stock == 'KMZ troll, step 2' and model == 'Equation 2, recommended'"
    by_hand = 120 * (0.2873 + 1.1814 + 3.2767) / (43 + 141 + 452)
    for table in (history, altered):
        assert leave_each_year_out(table).query(key)["median"].item() == pytest.approx(by_hand)


def test_catch_and_quota_follow_the_catch_equation(write):
    plan = write(f"{HEADER},quota\nkmz,Troll,May-Jun,189,\nKMZ,troll,3,,1500\nKMZ,sport,3,,10\n")
    result = salmonlib.run_scalers(plan, stocks=write(STOCKS, "stocks.csv"))
    table = result.tables["scalers"]
    assert list(table["scaler"][:2]) == pytest.approx([1.4361, 0.5])
    assert list(table["projected_catch"][:2]) == pytest.approx([1.4361 * 4000, 1500])
    assert list(table["status"]) == ["ok", "quota", "no fish for quota"]
    legal, modelled, unsolved = result.warnings
    assert "no proportion_vulnerable, so every fish is assumed" in legal
    assert "for KMZ troll (FRAM has 0.33), so it is assumed to be 1" in modelled
    assert unsolved == "Rows with no scaler: 1 of 3."


@pytest.mark.parametrize("place", ["every row", "one row", "the plan", "both"])
def test_a_quota_counts_legal_fish_and_model_stocks_only(place):
    plan, stocks = (pd.read_csv(CASES / f"scalers_{name}.csv") for name in ("quota", "stocks"))
    if place in ("the plan", "both"):
        plan["model_stock_proportion"] = 0.33
    if place == "the plan":
        del stocks["model_stock_proportion"]
    if place == "one row":
        stocks.loc[0, "model_stock_proportion"] = np.nan
    result = salmonlib.run_scalers(plan, stocks=stocks)
    row = result.tables["scalers"].iloc[0]
    assert row["scaler"] == pytest.approx(0.33 * 3000 / (1200 + 2000))
    assert (row["projected_catch"], row["model_stock_catch"]) == pytest.approx((3000, 990))
    assert "scaler is 0.31 for KMZ troll in time step 2" in result.answer[0]
    assert "catch is about 3,000 Chinook" in result.answer[0]
    assert result.details == ["KMZ troll (FRAM 32), time step 2: 0.3094 (quota)"]
    assert not result.warnings


def test_the_catch_at_a_scaler_of_1_is_of_all_stocks():
    found = catch_per_scaler(pd.read_csv(CASES / "scalers_stocks.csv"))
    assert found["catch_per_scaler"].item() == pytest.approx(3200 / 0.33)


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("proportion_vulnerable", [60, 100], "not a percent"),
        ("proportion_vulnerable", [0.6, None], "is blank"),
        ("model_stock_proportion", [33, 33], "not a percent"),
        ("model_stock_proportion", [0, 0], "whole catch unknown"),
        ("model_stock_proportion", [0.33, 0.5], "differs from an earlier row"),
        ("model_stock_proportion", [0.5, 0.5], "and the plan differ"),
    ],
)
def test_a_bad_proportion_is_refused(column, values, message):
    plan, stocks = (pd.read_csv(CASES / f"scalers_{name}.csv") for name in ("quota", "stocks"))
    with pytest.raises(InputError, match=message):
        salmonlib.run_scalers(
            plan.assign(model_stock_proportion=0.33), stocks=stocks.assign(**{column: values})
        )


def test_each_fishery_has_frams_number():
    table = salmonlib.run_scalers(base_period().query("year == 2013 and time_step == 2"))
    numbers = table.tables["scalers"].set_index(["area", "gear"])["fram_fishery_id"]
    fisheries = [(a, g) for a in ("Central OR", "KMZ", "Southern CA") for g in ("troll", "sport")]
    assert list(numbers[fisheries]) == [30, 31, 32, 33, 34, 35]


def test_a_short_history_is_labelled_with_its_own_years(write):
    plan = write(f"{HEADER}\nCentral OR,troll,2,2000\n")
    result = salmonlib.run_scalers(plan, history=base_period().query("year >= 2012"))
    row = result.tables["scalers"].iloc[0]
    assert (row["first_year"], row["last_year"]) == (2012, 2013)
    assert row["scaler"] == pytest.approx(2000 * (1.6624 + 0.8622) / (2370 + 1905))
    assert "only 2 of the 7 reference years 2007-2013" in result.warnings[0]
    holed = base_period().query("year != 2011")
    result = salmonlib.run_scalers(plan, history=holed, reference="2010-2013")
    assert "only 3 of the 4 reference years" in result.warnings[0]


def test_equation_2_gives_the_reports_first_time_step():
    """Equation 2 gives the report's first time step."""
    ledger = build_ledger("scalers")
    assert "mismatch" not in set(ledger["status"])
    first = ledger[ledger["item"].str.contains("Oct-Apr MPE")]
    assert list(first["computed"][first["item"].str.match("Table 4")].round()) == [378, 135, -11]
    assert list(first["status"]) == ["match"] * 6
    assert set(first["checks"]) == {"method"}


def test_retrospective_against_a_worked_case(write):
    history = write(
        f"{HEADER},year,scaler\nBay,net,2,100,2020,0.5\nBay,net,3,200,2020,0.5\n", "history.csv"
    )
    # Equation 2 projects 1,000, 500 and 2,000 fish; the last season is closed.
    plan = write(
        f"{HEADER},year,scaler,catch\nBay,net,2,100,2021,0.4,800\nBay,net,3,200,2021,1,1000\n"
        "Bay,net,2,200,2022,1,2000\nBay,net,3,0,2022,0,0\n"
    )
    result = salmonlib.run_scalers(plan, history=history, reference=(2020, 2020))
    scores = result.tables["retrospective"].query("period == '2020-2020'")
    scores = scores.set_index(["equation", "season"])[["me", "mpe", "mape"]]
    assert list(scores.loc[2, "May-Jun"]) == pytest.approx([100, 12.5, 12.5])
    assert list(scores.loc[2, "Jul-Sep"]) == pytest.approx([-250, -50, 50])
    assert list(scores.loc[2, "Total"]) == pytest.approx([-150, -100 / 12, 100 / 12])
    assert scores.loc[(1, "Total"), "me"] == pytest.approx((1200 + 2000) / 2)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Alaska,troll,2,5", "row 2, column 'area': Alaska is not one of"),
        ("KMZ,troll,Oct-Dec,5", "could be time step 1 or 4"),
        ("KMZ,troll,5,5", "not a time step"),
        ("KMZ,troll,2,-5", "-5 is negative"),
        ("KMZ,troll,2,", "write 0 for a closed time step"),
        ("KMZ,troll,2,5\nkmz,troll,2,6", "already in row 2"),
    ],
)
def test_bad_input_exits_2(cli, write, tmp_path, row, message):
    result = cli("scalers", write(f"{HEADER}\n{row}\n"), "--out", tmp_path / "out")
    assert (result.exit_code, message in result.output) == (2, True), result.output
