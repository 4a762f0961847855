import gzip
import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from salmonlib import limits
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions, read_table
from salmonlib.readers.formats import read_grid
from salmonlib.readers.names import STOCK, YEAR
from salmonlib.readers.returns.notation import written_age

FIELDS = {"stock": STOCK, "year": YEAR, "returns": ("run",), "date": ()}
CLEAN = "stock,year,returns\nRivière,2001,1200.5\nRivière,2002,\nRivière,2003,34000\n"
ROWS = [
    ["stock", "year", "returns"],
    ["Rivière", 2001, 1200.5],
    ["Rivière", 2002],
    ["Rivière", 2003, 34000],
]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read(path, **options):
    table = read_table(path, FIELDS, ReadOptions(**options))
    values = table.counts("returns").fillna(-1)
    return list(zip(table.labels("stock"), table.years("year"), values, strict=True))


ORDINARY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.replace(",", "\t").encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "whitespace": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";")
    .replace("1200.5", "1.200,5")
    .replace("34000", "34.000"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("34000", '"34,000"').replace("1200.5", "1\u00a0200.5"),
    "titles and notes": f"Returns by year, 2001 on\n\n{CLEAN}\nSource: ODFW, 2024\nAsk for more.\n",
    "numbers in notes": f"{CLEAN}Notes:\nCounts to day 200, 2003\n",
    "empty rows and columns": "\n,,,,\n".join(f",{line}," for line in CLEAN.splitlines()),
    "case, spaces and synonyms": CLEAN.replace(
        "stock,year,returns", " RIVER , Run Year,Run (fish) "
    ),
    "missing spelled out": CLEAN.replace(",\n", ",#N/A\n"),
    "missing coded": CLEAN.replace(",\n", ",-999\n"),
    "provisional": CLEAN.replace("2003,34000", "[2003],[34000]").replace("2002", "2002*"),
    "total row": f"{CLEAN}Total,,35200.5\n",
    "units row": CLEAN.replace("returns\n", "returns\n,,fish\n"),
    "repeated header": CLEAN.replace("Rivière,2003", "stock,year,returns\nRivière,2003"),
    "row names from R": (
        "stock year returns\n1 Rivière 2001 1200.5\n2 Rivière 2002 NA\n3 Rivière 2003 3.4e4\n"
    ),
    "one name in two cases": CLEAN.replace("Rivière,2003", "RIVIÈRE,2003"),
    "a row of dashes for units": CLEAN.replace("returns\n", "returns\n,-,-\n"),
    "xlsx": workbook(about=[["Read me"]], data=[["A title"], [], *ROWS]),
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(write, content):
    expected = [("Rivière", 2001, 1200.5), ("Rivière", 2002, -1), ("Rivière", 2003, 34000)]
    assert read(write(content)) == expected


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        (
            "stock;year;returns\nA;2001;1.234\n",
            "(?s)row 2, column 'returns'.*decimal='comma'",
            {"decimal": "comma"},
            1234,
        ),
        ("stock\tyear\treturns\nA\t2001\t1,234\n", "decimal='comma'", {"decimal": "comma"}, 1.234),
        (
            "stock,year,fish\nA,2001,7\n",
            "'returns': 'fish'",
            {"columns": {"returns": "Fish"}},
            7,
        ),
        (
            "river,system,year,run\nA,B,2001,7\n",
            "could each be stock",
            {"columns": {"stock": "river"}},
            7,
        ),
        (
            workbook(old=ROWS[:1], new=ROWS),
            "sheet='new'",
            {"sheet": "New"},
            1200.5,
        ),
        (
            "stock,year,returns\nÅ,2001,7\n".encode("mac-roman"),
            "(?s)row 2.*encoding='mac-roman'",
            {"encoding": "mac-roman"},
            7,
        ),
    ],
    ids=["point", "comma", "column", "synonyms", "sheet", "encoding"],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    write, content, message, options, first
):
    with pytest.raises(InputError, match=message):
        read(write(content))
    assert read(write(content), **options)[0][2] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("34000", "34,000"), "row 4: has 4 cells where the header has 3"),
        (CLEAN.replace("34000", "about 9"), "row 4, column 'returns': 'about 9' is not a number"),
        (CLEAN.replace("34000", '"3,4"'), "row 4.*with a decimal point"),
        (CLEAN.replace("34000", "1e999"), "too large"),
        (CLEAN.replace("34000", "-3"), "row 4.*-3 is negative"),
        (CLEAN.replace("2003", "03"), "row 4.*not a four-digit year"),
        (CLEAN.replace("2003", "2003.5"), "row 4.*not a four-digit year"),
        (CLEAN.replace("Rivière,2002", ",2002"), "row 3.*name is blank"),
        (CLEAN.replace("Rivière,2001", '"Rivière,2001'), "row 2"),
        (CLEAN.replace(",", " "), "row 3: has 2 cells"),
        ("", "is empty"),
        ("stock,year,returns\n", "no rows of data"),
        (b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00]\x94K\x01a.", "is not"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (workbook(data=[*ROWS, ["A", 2004, "=C4*2"]]), "row 5.*no stored result"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_a_fault_is_named_with_its_place(write, content, message):
    with pytest.raises(InputError, match=rf"input\.csv.*{message}"):
        read(write(content))


def test_assumptions_are_listed(write):
    content = 'Title\nriver,year,returns\nÉ,[2001],"1,200"\nTotal,,1200\n'.encode("cp1252")
    table = read_table(write(content), FIELDS)
    table.years("year"), table.numbers("returns")
    notes = " | ".join(table.source.notes)
    for part in [
        "Windows-1252",
        "above the header",
        "totals",
        "'river' as stock",
        "provisional",
        "1,200 as 1200",
    ]:
        assert part in notes


@pytest.mark.parametrize("jumps", [True, False])
def test_a_change_of_units_is_noted(write, jumps):
    values = [5, 9, 4, 7000 if jumps else 70, 8000 if jumps else 2]
    table = read_table(
        write("year,returns\n" + "".join(f"{2000 + i},{v}\n" for i, v in enumerate(values))), FIELDS
    )
    table.note_jump(table.counts("returns"), "returns")
    assert ["row 5" in note for note in table.source.notes] == [True] * jumps


@pytest.mark.parametrize(
    "days",
    [
        ["2024-04-09", "2024-04-23T08:00:00Z"],
        ["4/9/2024", "4/23/2024 1:05:00 PM"],
        ["09/04/24", "23/04/24"],
        ["9.4.2024", "23.4.2024"],
        ["45391", "45405.5"],
        ["20240409", "23 April 2024"],
    ],
)
def test_dates(write, days):
    table = read_table(write("date,returns\n" + "".join(f"{day},1\n" for day in days)), FIELDS)
    assert list(table.dates("date").dt.date) == [date(2024, 4, 9), date(2024, 4, 23)]


def test_a_date_that_reads_both_ways_needs_the_option(write):
    path = write("date,returns\n01/02/2024,1\n")
    with pytest.raises(InputError, match=r"(?s)row 2.*dates='dmy'"):
        read_table(path, FIELDS).dates("date")
    assert read_table(path, FIELDS, ReadOptions(dates="dmy")).dates("date")[2].month == 2


def test_a_workbooks_own_numbers_and_dates_are_never_ambiguous(write):
    path = write(workbook(data=[["date", "returns"], [datetime(2024, 1, 2), 1.234]]))
    table = read_table(path, FIELDS, ReadOptions(decimal="comma", dates="dmy"))
    assert (table.dates("date")[2].month, table.numbers("returns")[2]) == (1, 1.234)


def test_an_age_label_is_no_evidence_of_a_decimal_point(write):
    table = read_table(write("year;age;returns\n2001;1.2;1.234\n"), FIELDS)
    with pytest.raises(InputError, match="decimal='comma'"):
        table.numbers("returns")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "STOCKS"])
def test_each_limit_refuses(write, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="over the limit"):
        read(write(f"{CLEAN}Other,2001,5\n"))


def test_a_workbook_that_expands_hugely_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(limits.UNZIPPED_BYTES + 1))
    with pytest.raises(InputError, match="unzips to over the limit"):
        read(tmp_path / "big.xlsx")


def test_a_known_name_inside_a_heading_does_not_make_spaces_the_delimiter(write):
    table = read_table(write("YEAR,Feather River Total,Mill Ck\n2001,5,6\n2002,7,8\n"), FIELDS)
    assert table.columns == ["year", "Feather River Total", "Mill Ck"]


def test_one_damaged_byte_does_not_turn_utf8_into_windows_1252(write):
    with pytest.raises(InputError, match=r"row 5.*damaged character"):
        read(write(CLEAN.encode() + b"Rivi\xe8re,2004,5\n"))


def test_signs_as_accountants_write_them(write):
    table = read_table(write("year,pdo,sst\n2001,0.5-,(0.2)\n2002,1,(0.3)\n"), FIELDS)
    assert table.numbers("pdo").tolist() == [-0.5, 1]
    assert table.is_numeric("sst")
    with pytest.raises(InputError, match="negative or provisional"):
        table.numbers("sst")


# Saved by R 4: `runs` is ROWS with a factor; `daily` has a Date, and a POSIXct in Los Angeles.
R_DATA = Path(__file__).with_name("two_frames.rda")


def test_an_r_data_frame_reads_like_a_clean_file(write):
    assert read(R_DATA, sheet="runs") == read(write(CLEAN))
    with pytest.raises(InputError, match="sheet='daily'"):
        read(R_DATA)


def test_r_dates_and_times_keep_their_local_day():
    table = read_table(R_DATA, FIELDS, ReadOptions(sheet="daily"))
    for column in ("date", "seen"):
        assert table.dates(column).dt.date.tolist() == [date(2024, 2, 29), date(2024, 4, 9)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (R_DATA.read_bytes()[:150], "not a readable R data file"),
        (gzip.compress(CLEAN.encode()), "unzip it first"),
        (gzip.compress(bytes(2**21)), "unzips to over the limit"),
    ],
    ids=["cut short", "zipped text", "expands hugely"],
)
def test_a_bad_compressed_file_is_refused(write, monkeypatch, content, message):
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        read(write(content))


def test_a_file_past_the_cell_limit_is_refused_before_its_cells_are_kept(write, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 11)
    monkeypatch.setattr("salmonlib.readers.formats.text.within_limits", None)
    with pytest.raises(InputError, match="over the limit of 11 cells"):
        read(write(CLEAN))


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH], ids=["1900", "1904"])
def test_bare_serials_count_from_the_workbooks_own_year(tmp_path, epoch):
    days = [datetime(2024, 1, 3), datetime(2024, 4, 9, 12), datetime(2024, 4, 10)]
    serials = [to_excel(day, epoch) for day in days]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["date", "run"])
    for cell in [serials[0], serials[1], f"{serials[2]:.0f}", datetime(2024, 4, 11)]:
        book.active.append([cell, 43_000])
    book.save(path := tmp_path / "book.xlsx")
    table = read_table(path, FIELDS)
    assert list(table.dates("date").dt.date) == [*(day.date() for day in days), date(2024, 4, 11)]
    assert set(table.counts("returns")) == {43_000}
    # Age 1.3, once a spreadsheet has made it 3 January and the format is lost.
    age = written_age(read_grid(path, path.read_bytes(), ReadOptions(), len).lines[1][1][0])
    assert (age.first, age.second) == (1, 3)


def test_control_characters_leave_a_name_but_spoil_a_number(write):
    named = "stock,ye\x7far,run\nBig\x1b Creek\x07,2001,5\nBig \u202eCreek,2002,6\n"
    assert read(write(named)) == [("Big Creek", 2001, 5), ("Big Creek", 2002, 6)]
    with pytest.raises(InputError, match=r"row 2, column 'run'.*not a number"):
        read(write("stock,year,run\nA,2001,12\x0134\n"))


@pytest.mark.parametrize("title", ["# Chum, 1990, 2024", "Runs of chum in thousands, 1990, 2024"])
def test_a_title_may_hold_numbers_after_commas(write, title):
    table = read_table(write(f"{title}\nyear,run\n2020,5\n2021,6\n"), {"year": (), "run": ()})
    assert "chum" in table.source.titles[0]
