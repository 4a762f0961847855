"""Return and brood tables in each shape that they come in."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from salmonlib.datasets import public_file, public_files
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.readers.returns.notation import GILBERT_RICH, Notation

pytestmark = pytest.mark.slow

AGES = {"1.2": 4, "1.3": 5, "2.2": 5}
TIDY = pd.DataFrame(
    [
        ("Elk", year, age, 100 * (i + 1) + (year - 1999) ** (i + 1))
        for year in range(2000, 2008)
        for i, age in enumerate(AGES)
    ],
    columns=["stock", "return_year", "age", "returns"],
)
BY_BROOD = TIDY.assign(brood_year=TIDY["return_year"] - TIDY["age"].map(AGES))
TOTALS = TIDY.groupby("return_year")["returns"].sum()


@pytest.fixture
def read(write):
    def run(table, reading=None, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        return read_returns(write(text), ReturnsOptions(**options), reading)

    return run


def cells(file):
    return file.history.returns.set_index(["stock", "year", "age"])["returns"].to_dict()


def notes(file):
    return " | ".join(file.source.notes)


def wide(table, time):
    return table.pivot(index=["stock", time], columns="age", values="returns")


def spelled(*labels):
    return TIDY.assign(age=TIDY["age"].map(dict(zip(AGES, labels, strict=True))))


SHAPES = {
    "both years": BY_BROOD,
    "by brood": BY_BROOD.drop(columns="return_year"),
    "wide": wide(TIDY, "return_year").reset_index(),
    "wide with a total": wide(TIDY, "return_year")
    .add_prefix("Age ")
    .assign(Total=TOTALS.to_numpy())
    .reset_index(),
    "wide by brood": wide(BY_BROOD, "brood_year").add_prefix("R").reset_index(),
    "zeros for not back yet": wide(BY_BROOD, "brood_year").fillna(0).reset_index(),
    "two age columns": TIDY.assign(fwAge=TIDY["age"].str[0], oAge=TIDY["age"].str[2]).drop(
        columns="age"
    ),
    "total rows": pd.concat([TIDY, TOTALS.reset_index().assign(stock="Elk", age="Total")]),
    "gilbert-rich": spelled("42", "52", "53"),
    "gilbert-rich, subscripts": spelled("4₂", "5₂", "5₃"),
    "gilbert-rich, wide": wide(spelled("4_2", "5_2", "5_3"), "return_year").reset_index(),
    "hyphens": spelled("1-2", "1-3", "2-2"),
    "no point": spelled("12", "13", "22"),
    "decimal commas": spelled("1,2", "1,3", "2,2"),
    "dates": spelled("2-Jan", "3-Jan", "2-Feb"),
    "iso dates": spelled("2024-01-02", "2024-01-03", "2024-02-02"),
    "typed dates": spelled("1/2/2024", "1/3/2024", "2/2/2024"),
    "serials": spelled("45293", "45294", "45324"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_returns(read, shape):
    assert read(TIDY).history.series("Elk").to_dict() == TOTALS.to_dict()
    assert cells(read(SHAPES[shape])) == cells(read(TIDY))


@given(st.integers(0, 3), st.integers(1, 5))
def test_gilbert_rich_is_total_age_then_age_at_entry(fresh, ocean):
    assert Notation(GILBERT_RICH).label(f"{fresh + ocean + 1}{fresh + 1}") == f"{fresh}.{ocean}"


def test_doubtful_ages_are_settled_by_an_option(read):
    day_first = spelled("1-Feb", "1-Mar", "2-Feb")
    with pytest.raises(InputError, match=r"(?s)row 2, column 'age'.*dates='dmy'"):
        read(day_first)
    assert cells(read(day_first, ReadOptions(dates="dmy"))) == cells(read(TIDY))
    with pytest.raises(InputError, match="age_format='european'"):
        read(spelled("21", "22", "32"))
    ages = read(spelled("21", "22", "32"), age_format="european").history.returns["age"]
    assert set(ages) == {"2.1", "2.2", "3.2", "total"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"brood_year": 1990}, r"row 5, column 'return_year': brood year 1990 plus age 1.2"),
        ({"returns": -4}, r"row 5, column 'returns': -4 is negative"),
        ({"age": "old"}, r"row 5, column 'age': 'old' is not an age"),
        ({"age": ""}, r"row 5, column 'age': the age is blank"),
        ({"return_year": 2000, "brood_year": 1996}, r"row 5: .* is already in row 2"),
    ],
)
def test_a_fault_is_named_by_row_and_column(read, change, message):
    table = BY_BROOD.copy()
    table.loc[3, list(change)] = list(change.values())
    with pytest.raises(InputError, match=message):
        read(table)


def test_a_blank_main_age_leaves_the_total_unknown_but_a_rare_one_does_not(read):
    rare = pd.DataFrame({"stock": "Elk", "return_year": [2001], "age": "1.1", "returns": 2})
    file = read(pd.concat([TIDY.drop(index=9), rare]))
    assert (
        file.history.series("Elk").to_dict()
        == TOTALS.add(pd.Series({2001: 2}), fill_value=0).drop(2003).to_dict()
    )
    assert "unknown in 2003" in notes(file)


def test_zeros_inside_the_record_are_counts(read):
    file = read("year,run\n2000,5\n2001,0\n2002,4\n2003,3\n")
    assert (file.history.series("input").tolist(), file.source.warnings) == ([5, 0, 4, 3], [])


def test_ages_picks_the_total_and_keeps_the_rest_as_siblings(read):
    history = read(spelled("42", "52", "53"), ages=["52", "2.2"]).history
    assert history.series("Elk")[2000] == 201 + 301
    assert len(history.series("Elk", "1.2")) == 8
    with pytest.raises(InputError, match=r"has no age 3\.3"):
        read(TIDY, ages=["3.3"])


@pytest.mark.parametrize(("time", "first"), [("brood_year", 1995), ("return_year", 2000)])
def test_spawners_go_to_the_year_that_they_are_constant_in(read, time, first):
    table = BY_BROOD.assign(spawners=BY_BROOD[time] * 2).drop(columns="brood_year")
    spawners = read(table).history.observations["spawners"]
    assert (spawners["spawners"] == 2 * spawners["year"]).all()
    assert spawners["year"].min() == first


def test_a_brood_table_without_ages_needs_a_return_age(read):
    text = "brood_year,spawners,recruits\n2000,5,9\n2001,6,8\n"
    with pytest.raises(InputError, match="return_age=4"):
        read(text)
    assert read(text, return_age=4).history.series("input").to_dict() == {2004: 9, 2005: 8}


def test_ages_filled_in_from_an_average_are_marked(read):
    rows = "".join(
        f"{2000 + t},{20 * n},{70 * n + (t > 3) * t * 50},{10 * n}\n"
        for t, n in enumerate([3, 5, 4, 9, 2, 7])
    )
    returns = read("brood_year,age3,age4,age5\n" + rows).history.returns
    assert returns.query("age == '4'")["sampled"].tolist() == [False] * 4 + [True] * 2


def test_a_jump_in_units_and_a_wrong_total_are_noted(read):
    jumped = TIDY.assign(returns=TIDY["returns"] * (1 + 999 * (TIDY["return_year"] > 2004)))
    assert "300-fold at row 17" in notes(read(jumped))
    wrong = wide(TIDY, "return_year").assign(total=TOTALS.to_numpy() + 90 * (TOTALS.index == 2007))
    assert "over 2% from the sum of its ages in row 9" in notes(read(wrong.reset_index()))


def test_forecastr_layout(read):
    file = read(
        "Stock_Name,Stock_Species,Stock_Abundance,Forecasting_Year,Run_Year,Brood_Year,Age_Class,"
        "Average_Escapement,Average_Terminal_Run,Cov_a_b,Pred_Smolts\n"
        "Elk,Chinook salmon,Terminal Run,2003,2001,1998,3,1,10,0.5,100\n"
        ",,,NA,2001,1997,4,2,20,0.1,200\n,,,NA,2002,1999,3,3,30,0.2,300\n"
        ",,,NA,2002,1998,4,4,45,0.5,100\n,,,NA,2002,NA,Total,7,75,NA,NA\n"
        ",,,NA,2003,1999,4,NA,NA,0.2,300\n"
    )
    assert file.history.series("Elk").to_dict() == {2001: 30, 2002: 75}
    assert (file.forecast_year, file.covariates, file.predictors) == (
        2003,
        ["Cov_a_b"],
        ["Pred_Smolts"],
    )
    assert file.history.stocks.at["Elk", "species"] == "chinook"


@pytest.mark.public("multistock", "cohort")
@pytest.mark.parametrize(
    ("name", "stocks", "ages"),
    [
        ("pink_data.csv", 46, {"2"}),
        ("2022.csv", 9, {"1.2", "2.3"}),
        ("*Detailed-Format.csv", 27, {"1.2"}),
    ],
)
def test_the_other_public_tables_load(name, stocks, ages):
    history = read_returns(public_file(name)).history
    assert len(history.stock_names) == stocks
    assert ages < set(history.returns["age"])


@pytest.mark.public("peers")
def test_every_forecastr_input_loads():
    paths = [
        path
        for path in public_files("*.csv")
        if "ForecastR-" in str(path) or "_Input_" in path.name
    ]
    assert len(paths) == 44
    for path in paths:
        file = read_returns(path)
        (stock,) = file.history.stock_names
        assert file.forecast_year - 1 in file.history.series(stock).index, path.name
