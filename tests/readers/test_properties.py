import contextlib
import csv
import io
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions, read_table
from salmonlib.readers.cells import parse_date
from salmonlib.readers.series import read_series

FIELDS = {"stock": (), "year": (), "returns": ()}
names = st.from_regex(r"[A-Z][a-zé]{2,6}([ ,;\"'-][a-z]{2,5})?", fullmatch=True)
rows = st.lists(
    st.tuples(names, st.integers(1900, 2100), st.integers(0, 10**10)), min_size=1, max_size=8
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "input.csv"


@given(
    rows,
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([".,", ",.", ", "]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "Run sizes\n\n"]),
)
def test_what_is_written_is_read_back(path, rows, delimiter, encoding, marks, newline, title):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerow(FIELDS)
    for stock, year, hundredths in rows:
        writer.writerow(
            [stock, year, f"{hundredths / 100:,.2f}".translate(str.maketrans(".,", marks))]
        )
    path.write_bytes((title + text.getvalue()).encode(encoding))
    table = read_table(path, FIELDS)
    found = zip(table.labels("stock"), table.years("year"), table.numbers("returns"), strict=True)
    assert list(found) == [(stock, year, hundredths / 100) for stock, year, hundredths in rows]


@given(st.integers(1000, 999_999), st.sampled_from(".,"))
def test_a_doubtful_number_is_refused_or_read_as_told(path, value, group):
    path.write_text(f"year;returns\n2001;{value:,}\n".replace(",", group))
    with pytest.raises(InputError, match="decimal='comma'"):
        read_table(path, FIELDS).numbers("returns")
    options = ReadOptions(decimal="comma" if group == "." else "point")
    assert read_table(path, FIELDS, options).numbers("returns").item() == value


@given(st.dates(date(1950, 1, 1), date(2049, 12, 31)))
def test_dates_read_back(day):
    for form in ["%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%Y", "%B %d, %Y"]:
        assert parse_date(day.strftime(form)) == day


@given(st.binary(max_size=60) | st.text('0123,;."\n\t -e#[', max_size=60).map(str.encode))
def test_any_bytes_give_a_sound_table_or_a_clear_error(path, body):
    path.write_bytes(b"year,run\n2000,5\n" + body)
    with contextlib.suppress(InputError):
        table, _ = read_series(path, "run")
        assert table["year"].is_unique
        assert table.set_index("year").at[2000, "run"] == 5
