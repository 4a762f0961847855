"""Effort by port and month."""

import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled
from salmonlib.datasets.ocean import ocean_fisheries
from salmonlib.errors import InputError
from salmonlib.readers.scalers import read_plan
from salmonlib.scalers import CELL

HISTORY = bundled("scalers/tables1_2_base_period")


def plan_of(file):
    plan, source = read_plan(file, HISTORY)
    return plan, " ".join(source.warnings)


@pytest.mark.slow
@pytest.mark.public("ocean")
def test_the_councils_ports_and_months_give_table_1_in_all_four_steps():
    monthly = ocean_fisheries().query("2006 <= year <= 2014")
    plan, _ = plan_of(monthly)
    both = HISTORY.merge(plan, on=[*CELL, "year"])
    assert len(both) == 168
    assert list(both["effort_x"]) == list(both["effort_y"])


def test_a_winter_serves_the_summers_beside_it(write):
    rows = [(2023, "Nov", 1), (2024, "April", 2), (2024, 5, 4), (2024, "Jun", 8)]
    rows += [(2024, "Sept.", 16), (2024, 10, 32), (2025, "Mar", 64)]
    text = "".join(f"eureka,troll,{year},{month},{days}\n" for year, month, days in rows)
    plan, warnings = plan_of(write(f"port,gear,year,month,effort\n{text}"))
    assert plan[["year", "time_step", "effort"]].to_numpy().tolist() == [
        [2024, 1, 3], [2024, 2, 12], [2024, 3, 16], [2024, 4, 96],
    ]  # fmt: skip
    assert "no effort for Brookings troll and Crescent City troll" in warnings
    assert "nothing for" not in warnings


def test_months_may_be_columns_as_the_council_prints_them(write):
    file = write(
        "Port,Gear,Apr.,May,June,Oct.,Season\nAstoria,troll,9,9,9,9,36\nBrookings,troll,1,100,-,5,106\n"
        "Crescent City,troll,-,-,-,-,0\nEureka,troll,,39,50,2,91\nTotal,troll,10,148,59,16,233\n"
    )
    result = salmonlib.run_scalers(file)
    table, warnings = result.tables["scalers"], " ".join(result.warnings)
    assert table[["time_step", "effort"]].to_numpy().tolist() == [[1, 1], [2, 189], [4, 7]]
    same = pd.DataFrame({"area": ["KMZ"], "gear": "troll", "time_step": 2, "effort": 189})
    assert table["scaler"][1] == salmonlib.run_scalers(same).tables["scalers"]["scaler"].item()
    for words in [
        "left out Astoria",
        "step 1 has nothing for October",
        "step 4 has nothing for Jan",
    ]:
        assert words in warnings


@pytest.mark.parametrize(
    "text",
    [
        "area,gear,month,effort,catch\nKMZ,sport,7,10,1\nKMZ,sport,8,20,2",
        "port,gear,step,effort,catch\nEureka,sport,3,10,1\nBrookings,sport,3,20,2",
    ],
)
def test_ports_and_months_each_work_alone(write, text):
    assert plan_of(write(text))[0].to_numpy().tolist() == [["KMZ", "sport", 3, 30, 3]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Bodega,troll,5,10,1", "add a column that gives each port's area"),
        ("Eureka,troll,13,10,1", "not a month"),
        ("Eureka,troll,5,,1", "is blank"),
        ("Eureka,troll,5,10,1\nEureka,troll,May,20,1", "already in row 2"),
        ("Eureka,troll,5,10,1\nEureka,troll,6,20,2", "differs from an earlier row"),
    ],
)
def test_bad_rows_are_explained(write, rows, message):
    with pytest.raises(InputError, match=message):
        plan_of(write(f"port,gear,month,effort,scaler\n{rows}\n"))


@pytest.mark.parametrize(("heading", "last"), [("time_step", "Jul-Sep"), ("month", "July")])
def test_a_last_row_in_words_is_data_and_a_total_is_not(write, heading, last):
    rows = f"KMZ,troll,2,10\nKMZ,troll,{last},20\nKMZ,troll,Total,30\nSource: the Council\n"
    assert list(plan_of(write(f"area,gear,{heading},effort\n{rows}"))[0]["effort"]) == [10, 20]
