"""The same fish under other names and layouts, and ordinary tables that only look faulty."""

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.advice import with_flags
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.returns import ReturnsOptions, read_returns
from tests.advice import advised

pytestmark = pytest.mark.slow

YEARS = np.arange(2005, 2021)
A, B, C, D = np.random.default_rng(0).lognormal([[7], [8], [7], [5]], 0.5, (4, 16)).astype(int)
RUN = A + B + C
AGES = {"Age 3": A, "Age 4": B, "Age 5": C}
PERCENTS = {age: np.round(100 * fish / RUN) for age, fish in AGES.items()}
SUMMED = ReadOptions(sum_rows=True)


def frame(columns, **more):
    return pd.DataFrame({"Year": YEARS, **columns, **more})


def under(heading, *columns):
    return heading + "\n" + frame(dict(enumerate(columns))).to_csv(index=False, header=False)


def runs(file):
    return {stock: file.history.series(stock).tolist() for stock in file.history.stock_names}


def run_of(file):
    (run,) = runs(file).values()
    return run


def following(table, message):
    """The table as it is read with the last `--column` that a message advises."""
    *_, (_, choice) = (option for option in advised(message) if option[0] == "--column")
    return read_returns(table, reading=ReadOptions(columns=dict([choice.split("=")])))


# Ages


@pytest.mark.parametrize(
    ("names", "ages"),
    [
        (["Age 3", "Age 4", "Age 5+"], "3 4 5"),
        (["3-year-olds", "4-year-olds", "5-year-olds"], "3 4 5"),
        (["3's", "4's", "5's"], "3 4 5"),
        (["Fours", "Fives", "Sixes"], "4 5 6"),
        ([".1", ".2", ".3"], "1SW 2SW 3SW"),
        (["1SW", "2SW", "3SW+"], "1SW 2SW 3SW"),
    ],
)
def test_every_age_is_counted(names, ages):
    result = salmonlib.run_check(frame(dict(zip(names, (A, B, C), strict=True))))
    assert result.tables["stocks"]["ages"].tolist() == [ages]
    assert result.tables["totals"]["total"].tolist() == RUN[-5:].tolist()


@pytest.mark.parametrize("names", [("Grilse", "Salmon"), ("Small salmon", "Large salmon")])
def test_salmon_beside_grilse_are_the_older_fish(names):
    file = read_returns(frame(dict(zip(names, (A, B), strict=True))))
    assert run_of(file) == list(A + B)


def test_an_open_ended_age_beside_its_parts_is_a_subtotal():
    assert run_of(read_returns(frame(AGES | {"Age 4+": B + C}))) == list(RUN)


def test_parr_are_not_an_age_of_the_run():
    assert run_of(read_returns(frame({"Run": RUN, "0+": A, "1+": B}))) == list(RUN)


@pytest.mark.parametrize("name", ["Other", "Repeat spawners", "Jacks"])
def test_fish_without_an_age_are_said_to_be_left_out(name):
    (line,) = read_returns(frame(AGES | {name: D})).makeup
    assert f"The run is ages 3, 4 and 5, without {name!r}" in line


def test_winters_at_sea_count_from_a_smolt_year():
    file = read_returns(pd.DataFrame({"Smolt year": YEARS, "1SW": A, "2SW": B}))
    assert file.history.series(file.history.stock_names[0])[2021] == A[-1] + B[-2]


def test_rare_ages_left_blank_make_no_staircase():
    rare = {"Age 6": [3] * 15 + [None], "Age 7": [1] * 14 + [None] * 2}
    file = read_returns(frame(AGES | rare))
    assert (run_of(file)[-1], file.source.warnings) == (RUN[-1], [])


# The run


@pytest.mark.parametrize(
    "others",
    [{"Lower 95": RUN * 0.8, "Upper 95": RUN * 1.2}, {"SE": D, "n": A}, {"Forecast": B}],
)
def test_bounds_errors_and_forecasts_are_not_the_run(others):
    assert run_of(read_returns(frame({"Sonar passage": RUN} | others))) == list(RUN)


def test_parts_of_the_run_can_be_added_up():
    table = frame({"Hatchery": A, "Wild": B})
    with pytest.raises(InputError) as refusal:
        read_returns(table)
    file = following(table, with_flags(refusal.value))
    assert run_of(file) == list(A + B)
    assert file.makeup == ["The run is the sum of 'Hatchery' and 'Wild'."]


@pytest.mark.parametrize(
    "columns",
    [
        {"Commercial catch": A, "Subsistence": B, "Escapement": C},
        {"Catch": A, "Broodstock": B, "Escapement": C},
        {"Escapement": RUN, "Age 3": A},
    ],
)
def test_a_run_that_leaves_out_fish_is_warned_of_with_an_option(columns):
    (warning,) = read_returns(frame(columns)).source.warnings
    assert run_of(following(frame(columns), warning)) == list(RUN)


def test_a_total_of_any_name_beside_one_age_is_the_run():
    assert run_of(read_returns(frame({"Inriver run": RUN, "Age 3": A}))) == list(RUN)


def test_smolts_and_a_lesser_escapement_beside_the_ages_are_ordinary():
    file = read_returns(frame(AGES, Smolts=50 * RUN, Escapement=B))
    assert (run_of(file), file.source.warnings) == (list(RUN), [])


def test_percents_are_shares_of_catch_and_escapement_in_every_stock():
    table = frame(PERCENTS, Catch=A, Escapement=B + C)
    file = read_returns(pd.concat([table.assign(stock=name) for name in ("Elk", "Fir")]))
    np.testing.assert_allclose(list(runs(file).values()), [RUN, RUN])
    assert file.history.observations["spawners"]["spawners"].tolist() == [*(B + C)] * 2


def test_percents_that_fall_short_are_not_fish_and_a_sample_is_not_the_run():
    short = {age: shares * np.linspace(0.88, 0.98, 16) for age, shares in PERCENTS.items()}
    with pytest.raises(InputError, match=r"not fish.*add one named returns"):
        read_returns(frame(short | {"Sample size": D}))


def test_a_formulas_total_of_zero_is_no_collapse():
    table = pd.concat([frame(AGES, Total=RUN), pd.DataFrame({"Year": [2021], "Total": 0})])
    file = read_returns(table)
    assert run_of(file) == list(RUN)
    assert "--zeros counts" in file.source.warnings[0]
    assert run_of(read_returns(table, ReturnsOptions(zeros="counts")))[-1] == 0


def test_a_dominant_line_is_not_a_change_of_units():
    file = read_returns(frame({"Run": np.where(YEARS % 2, RUN * 500, RUN)}))
    (warning,) = file.source.warnings
    assert "runs in odd years are over 20 times" in warning


# Layouts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (under("Year,Age,,,Total\n,3,4,5,", A, B, C, RUN), [RUN]),
        (
            under(",Elk,,,Fir,\nYear,Age 3,Age 4,Age 5,Age 3,Age 4", A, B, C, D, A),
            [RUN, D + A],
        ),
        (
            under(",Elk,,Fir,,\nYear,Age 3,Age 4,Age 3,Age 4,Age 5", D, A, A, B, C),
            [D + A, RUN],
        ),
        (
            under(",Elk,,Fir,,\nYear,Age 3,Age 4,Age 3,Age 4,Total", A, B, C, D, RUN + D),
            [A + B, C + D],
        ),
        (
            under(",Harvest,,,Run,\nYear,Net,Rod,Total,Escapement,Total", A, B, A + B, C, RUN),
            [RUN],
        ),
        (
            under(
                ",Fish,,,Percent,,\nYear" + ",Age 3,Age 4,Age 5" * 2, A, B, C, *PERCENTS.values()
            ),
            [RUN],
        ),
    ],
    ids=["year above", "more ages", "more ages last", "grand total", "two totals", "percents"],
)
def test_each_column_under_a_band_goes_to_its_own_stock(write, text, expected):
    assert list(runs(read_returns(write(text))).values()) == [list(run) for run in expected]


def test_stocks_beside_their_total_can_be_forecast_each():
    table = frame({"Elk": A, "Fir": B, "Oak": C, "Total": RUN})
    assert any("--stock-columns Elk,Fir,Oak" in note for note in read_returns(table).source.notes)


def test_years_may_run_across_the_columns():
    file = read_returns(pd.DataFrame([["Elk", *RUN]], columns=["River", *YEARS]))
    assert runs(file) == {"Elk": list(RUN)}


def test_a_yearly_index_of_dates():
    days = pd.to_datetime(YEARS.astype(str)).rename("year")
    assert run_of(read_returns(pd.DataFrame({"run": RUN}, days))) == list(RUN)


@pytest.mark.parametrize(
    ("first", "name"), [("Elk", "Fir"), ("Run", "Escapement"), ("Run", "Flow")]
)
def test_a_word_loses_only_a_column_that_nobody_asked_for(first, name):
    table = frame({first: [*RUN[:-1], None], name: ["flood", *A[1:]]})
    file = read_returns(table)
    assert run_of(file) == list(RUN[:-1])
    assert f"left out the column {name!r}, since 'flood' in row 1" in file.source.warnings[0]


def test_a_word_in_a_marked_predictor_is_refused():
    with pytest.raises(InputError, match="'flood' is not a number"):
        read_returns(frame({"Run": RUN, "Cov_flow": ["flood", *A[1:]]}))


# Rows that are added up


@pytest.mark.parametrize("label", ["Both sexes", "M+F"])
def test_a_row_that_sums_the_others_is_not_added_to_them(label):
    parts = {"M": A, "F": B, label: A + B}
    table = pd.concat(frame({"Run": fish}, sex=sex) for sex, fish in parts.items())
    assert run_of(read_returns(table, reading=SUMMED)) == list(A + B)


def test_an_escapement_repeated_beside_each_gear_counts_once():
    gears = {"seine": A, "troll": B}
    table = pd.concat(frame({"Catch": n}, Escapement=C, gear=gear) for gear, n in gears.items())
    file = read_returns(table, reading=SUMMED)
    assert run_of(file) == list(RUN)
    assert file.history.observations["spawners"]["spawners"].tolist() == list(C)
