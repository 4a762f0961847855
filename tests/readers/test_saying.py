"""What the user says stands, and what was settled reads a table again with no guess."""

import json

import pandas as pd
import pytest

from salmonlib.datasets import bundled_path
from salmonlib.errors import InputError
from salmonlib.options.merging import merged
from salmonlib.readers import trial
from tests.advice import CASES
from tests.readers.seeing import last, refusal, seen
from tests.readers.test_table import workbook

pytestmark = pytest.mark.slow

ROWS = "2001,510,12\n2002,720,19\n2003,430,11\n2004,940,25\n"
FILES = sorted([*CASES.iterdir(), *bundled_path("examples/coho").parent.iterdir()])


@pytest.mark.parametrize(
    ("text", "settings", "total"),
    [
        (f"a,b,c\n1,2,3\n\nyear,run,x\n{ROWS}9,9,9\n", {"range": "A4:C8"}, 940),
        (ROWS, {"header_rows": 0, "columns": {"year": "A", "returns": "C"}}, 25),
        (f"year,run,run\n{ROWS}", {"columns": {"returns": "C"}}, 25),
        (f"year,run,run\n{ROWS}", {"ignore": "C"}, 940),
        (f"year,age 4,age 5\n{ROWS}", {"ignore": "age 5"}, 940),
        (f"year,big,small\n{ROWS}", {"columns": {"age 4": "big", "age 3": "small"}}, 965),
        (f"Return,Whole,Some\nof,the,odd\nyear,run,x\n{ROWS}", {"header_rows": 3}, 940),
        (f"year,run,x\n{ROWS}2005,N/S,3\n", {"missing": "N/S"}, 940),
        ("stock,year,run\nElk,2001,5\n,2002,6\n", {"fill_down": "stock"}, 6),
        ("what,2001,2002\nCatch,1,2\nEscapement,10,20\n", {"years_across": True}, 22),
        ("year;run\n2001;5\n2002;6\n", {"delimiter": "semicolon"}, 6),
        ("year,run\n2001-02,5\n2002-03,61a/\n", {}, 61),
    ],
)
def test_what_the_user_says_stands(write, text, settings, total):
    assert last(write(text), **settings) == [total]


def test_data_under_a_range_is_warned_of(write):
    file = write(f"year,run,x\n{ROWS}")
    (warning,) = seen(file, range="A1:B4").sources[0].warnings
    assert last(file, range="A1:B4") == [430]
    assert last(file, **warning.choices[0].settings) == [940]


def test_a_sheet_of_many_tables_is_read_by_its_choices(write):
    header = ["Year or Avg.", "May", "June", "Season", None, "May", "June", "Season"]

    def port(name, scale):
        rows = [
            [2001 + t, scale * t + 1, 9 - t, scale * t + 10 - t, None, 1, 2, 3] for t in range(5)
        ]
        return [[name], *rows, []]

    ports = [*port("Alder Baya/", 7), *port("Birch Head", 20)]
    rows = [["TABLE 1"], header, [None, "CHINOOK", None, None, None, "COHO"], *ports]
    file, settings = write(workbook(one=[*rows, ["a/ A note."], *rows])), {}
    for _ in range(3):
        settings = merged(settings, refusal(file, **settings).choices[0].settings)
    assert seen(file, **settings).totals.groupby("stock")["total"].last().to_dict() == {
        "Alder Bay": 34,
        "Birch Head": 86,
    }


def test_next_years_file_has_its_new_and_missing_columns_named(write):
    settled = seen(write(f"Title\nyear,age 4,note\n{ROWS}")).sources[0].settled
    later = write(f"Title\nyear,age 4,age 5\n{ROWS}2005,333,7\n")
    new, gone = seen(later, **settled).sources[0].warnings
    assert (last(later, **settled), "'age 5'" in new, "'note'" in gone) == ([333], True, True)


def test_next_years_column_is_not_new(write):
    settled = seen(write("river,2001,2002,2003\nElk,5,6,7\n")).sources[0].settled
    later = write("river,2001,2002,2003,2004\nElk,5,6,7,8\n")
    assert (last(later, **settled), seen(later, **settled).sources[0].warnings) == ([8], [])


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_settled_values_read_the_same_table_with_no_guess(file, monkeypatch):
    monkeypatch.setattr(trial, "TRIES", ())
    for command in ("forecast", "timing", "cohort", "doubling", "scalers"):
        given = {"for_command": command}
        try:
            try:
                first = seen(file, **given)
            except InputError as error:
                given |= (
                    error.choices[0].settings if error.choices and command == "forecast" else {}
                )
                first = seen(file, **given)
        except InputError:
            continue
        settled = json.loads(json.dumps(first.sources[0].settled))
        again = seen(file, **merged(settled, given))
        pd.testing.assert_frame_equal(again.totals, first.totals)
        assert (again.ages, again.coming) == (first.ages, first.coming)
        assert again.sources[0].settled["columns"] == settled["columns"], command
        guesses = ("read the column", "took each row as", "took each of", "took the years")
        notes = [note for note in again.sources[0].notes if "as a run of its own" not in note]
        assert not [note for note in notes if note.startswith(guesses)], command
