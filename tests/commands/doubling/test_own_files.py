"""`doubling` on a biologist's own file."""

import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.readers import ReadOptions
from salmonlib.readers.doubling import options_for_files, read_components, read_production
from tests.advice import CASES, advised

SUMMED = ReadOptions(sum_rows=True)
SPLIT = CASES / "split_rows.csv"


@pytest.fixture
def creek():
    return bundled("examples/doubling").query("stream == 'Restored Creek'")


def test_advice_on_split_rows_works(cli, tmp_path):
    refused = cli("doubling", SPLIT, "--out", tmp_path)
    assert (refused.exit_code, len(advised(refused.output))) == (2, 3)
    for advice in advised(refused.output):
        assert cli("doubling", SPLIT, *advice, "--out", tmp_path).exit_code == 0
    assert read_production(SPLIT, SUMMED).table["production"].iloc[-1] == 3482


@pytest.mark.parametrize(
    "errors", ["se\n1990,a,100,30\n1990,b,200,40", "cv\n1990,a,100,.3\n1990,b,200,.2"]
)
def test_errors_of_a_sum_add_as_variances(errors, write):
    given = read_production(write(f"year,gear,production,{errors}\n"), SUMMED)
    assert list(given.table.loc[0, ["production", "se"]]) == pytest.approx([300, 50])
    assert "independent" in given.source.warnings[0]


def test_a_column_a_stream_may_be_split_too(write):
    given = read_production(write("year,sex,Mill,Deer\n1990,f,1,20\n1990,m,2,40\n"), SUMMED)
    assert list(given.table["production"]) == [3, 60]


def test_the_parts_of_a_run_are_not_streams():
    table = read_production(CASES / "same_year_columns.csv").table
    assert (table["stream"].nunique(), table["production"][0]) == (1, 13683)


def test_a_band_an_unnamed_year_a_word_and_sums(write):
    file = write(",Fish,Fish\n,Mill,Deer\n1990,10,2\n1991,20,flood\n1992,40,3\n,70,5\n")
    given = read_production(file)
    assert list(given.table["production"]) == [10, 20, 40]
    assert "'flood' in row 4" in given.source.warnings[0]
    with pytest.raises(ValueError, match="'flood' is not a number"):
        read_production(file, streams=["deer"])


def test_zeros_are_a_warning_for_the_streams_judged(write):
    file = write("year,Mill,Deer\n1990,10,2\n1991,20,0\n")
    assert "Deer (1991)" in read_production(file).source.warnings[0]
    assert not read_production(file, streams=["Mill"]).source.warnings


def test_where_goes_to_the_files_that_have_its_column(creek):
    parts = bundled("examples/doubling_components")
    wild = ReadOptions(where={"origin": "wild"})
    assert not options_for_files(wild, creek.assign(origin="wild"), parts)[1].where
    split = pd.concat([parts.assign(origin="wild"), parts.assign(origin="reared")])
    first, second = options_for_files(wild, creek, split)
    assert not first.where
    pd.testing.assert_frame_equal(read_components(split, second)[0], read_components(parts)[0])


def test_doubtful_covariates_are_warned_of(creek):
    table = creek.assign(
        weir=creek["production"] * 0.7,
        ocean=creek["ocean"].mask(creek["year"] == 2000, 50).mask(creek["year"] == 1980),
    )
    warnings = " ".join(salmonlib.run_doubling(table, covariates="weir,ocean", order=0).warnings)
    for words in ["weir tracks production", "ocean is 50 in 2000", "ocean is blank in 1980"]:
        assert words in warnings


def test_a_frame_and_plain_values_give_what_a_file_gives(creek):
    file = bundled_path("examples/doubling")
    one = salmonlib.run_doubling(file, streams=["Restored Creek"], covariates=["ocean"])
    other = salmonlib.run_doubling(
        creek, streams="Restored Creek", covariates="ocean", baseline="1967-1991"
    )
    assert one.answer == other.answer
    assert one.answer[-1].startswith("Predictors used: ocean.")
    assert one.warnings == ["Simulated data: doubling.csv."]
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name])


def test_hatcheries_and_totals_are_not_judged_unless_named(creek):
    mill = creek.set_index("year")["production"]
    wide = pd.DataFrame({"Mill total": mill, "Deer below hatchery": mill.to_numpy()[::-1] // 2})
    wide = wide.assign(**{"Coleman NFH": 700, "Basin total": wide.sum(axis=1)}).reset_index()
    for table in (wide, wide.melt("year", var_name="stream", value_name="production")):
        given = read_production(table)
        assert given.not_streams == {"Coleman NFH": "hatcheries", "Basin total": "totals"}
        assert "'Coleman NFH' and 'Basin total'" in given.source.warnings[0]
    assert not read_production(wide[["year", "Coleman NFH"]]).not_streams
    for named, judged in [(None, ["Mill total", "Deer below hatchery"]), (["Basin total"],) * 2]:
        test = salmonlib.DoublingTest(streams=named, order=0).fit(wide)
        assert list(test.verdicts()["stream"]) == judged
