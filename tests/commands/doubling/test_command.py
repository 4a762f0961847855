import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path, public_files
from salmonlib.datasets import doubling as data
from salmonlib.readers.doubling import read_production

pytestmark = pytest.mark.slow

EXAMPLE = bundled_path("examples/doubling")


def stream(name, before, after):
    years = [*range(1992 - len(before), 1992), *range(1992, 1992 + len(after))]
    return pd.DataFrame({"stream": name, "year": years, "production": [*before, *after]})


def test_the_examples_are_what_the_simulators_give():
    assert bundled("examples/doubling").to_csv() == data.example_streams().to_csv()
    assert bundled("examples/doubling_components").to_csv() == data.example_components().to_csv()


def test_the_example_runs_with_every_check(cli, tmp_path):
    parts = bundled_path("examples/doubling_components")
    options = ["--control", "control creek", "--covariates", "ocean", "--components", parts]
    done = cli("doubling", EXAMPLE, "--stream", "Restored Creek", *options, "--out", tmp_path)
    assert "Restored Creek doubled:" in done.output
    checks = pd.read_csv(tmp_path / "sustainability.csv", index_col="check")
    assert checks.at["net of ocean", "lower"] < 3 < checks.at["net of ocean", "upper"]
    change = pd.read_csv(tmp_path / "mjpi.csv", index_col="parameter").loc["mjpi_ratio"]
    assert change["lower"] < 2.5 < change["upper"]


def test_awkward_streams_get_a_verdict_or_a_reason(write, tmp_path):
    usual = [90, 120, 80, 110, 100] * 3
    table = pd.concat(
        [
            stream("short", usual[:4], usual),
            stream("no later years", usual, []),
            stream("empty baseline", [0] * 12, usual),
            stream("lost", usual, [0] * 8),
            stream("<b>constant", [100] * 12, [300] * 8),
        ]
    )
    result = salmonlib.run_doubling(write(table.to_csv(index=False)), out=tmp_path / "out")
    verdicts = result.tables["verdicts"]
    assert list(verdicts["verdict"]) == [*["cannot tell"] * 3, "not doubled", "doubled"]
    assert verdicts["reason"][0] == "4 years of data in the baseline, and 10 are needed"
    assert "assumed to be 25%" in result.answer[-1]
    assert result.tables["sensitivity"]["cv"].nunique() == 5
    assert "<b>constant" not in (tmp_path / "out/report.html").read_text()


def test_a_file_with_nothing_to_fit_still_reports(cli, write, tmp_path):
    done = cli("doubling", write("year,production\n1990,5\n1995,9\n"), "--out", tmp_path / "out")
    assert done.exit_code == 0
    assert "cannot tell" in done.output


def test_results_do_not_depend_on_jobs():
    one, two = (
        salmonlib.run_doubling(EXAMPLE, streams=["Lucky Creek", "Restored Creek"], jobs=jobs)
        for jobs in (1, 2)
    )
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name], check_exact=True)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("A,1990,5,1\nA,1990,6,1", [], "already in row 2"),
        ("A,1990,-5,1", [], "negative"),
        ("A,1990,500,0.2", [], "--column cv=se"),
        ("A,1990,5,1", ["--cv", "25"], "proportion"),
        ("A,1990,5,1", ["--control", "B"], "no stream 'B'"),
        ("A,1990,5,1", ["--covariates", "flow"], "no column 'flow'"),
        ("A,1990,5,1", ["--order", "3"], "order is one of"),
        ("A,1990,5,1", ["--baseline", "1991-1967"], "earlier and a later"),
    ],
)
def test_bad_input_is_explained(cli, write, tmp_path, rows, options, message):
    file = write(f"stream,year,production,se\n{rows}\n")
    done = cli("doubling", file, *options, "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert message in done.output


def test_synonyms_and_a_gap_in_se(write):
    given = read_production(write("River,Year,Escapement,SE\nA,1990,100,10\nA,1991,300,\n"))
    assert given.table[["stream", "se"]].to_numpy().tolist() == [["A", 10], ["A", 30]]
    assert given.may_be_escapement


@pytest.mark.public("doubling")
def test_every_grandtab_table_loads_and_gives_the_check_value():
    for file in public_files(data.GRANDTAB):
        assert read_production(file).table["production"].count() > 200
    fall = data.grandtab(1)["FALL_TOTAL"]
    assert round(fall.loc[1967:1991].mean()) == 222_529
    assert round(fall.loc[1992:2024].mean()) == 275_355


@pytest.mark.public("doubling")
def test_a_hatchery_count_alone_is_not_a_years_production():
    feather = data.central_valley().query("stream == 'Feather River, fall'").set_index("year")
    assert list(feather.index[feather["production"].isna()]) == [1990, 1998, 1999]
    assert list(feather.loc[1969:1970, "h"]) == [0, 0.4]
