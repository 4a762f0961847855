"""One cell to a number, a year or a date. Each parser raises ValueError with the cause."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from salmonlib import limits
from salmonlib.readers.grid import ExactNumber, Serial1904

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "no data"}
    | {"missing", "unknown", "?", ".", "..", "...", "-", "--", "---", "–", "—", "\\n"}
)
MISSING_CODES = (-999, -9999, -99999, -999.9)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

# Nearly every cell is like this, and needs none of the slower checks.
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)(\{point}\d*)?|\{point}\d+)"
        r"([eE][+-]?\d+)?"
    )
    for mark, point, group in [("point", ".", ","), ("comma", ",", ".")]
}
_YEAR = re.compile(
    r"(\d)[, ]?(\d{3})([.,]0+)?\s*(\*+|†|(?:[a-z]/)+|\d/|\(?p\)?|\(?prelim\w*\.?\)?)?", re.I
)
_TIME = re.compile(
    r"[ T]\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$", re.I
)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
_FOOTNOTE = re.compile(r"(?<=\d)\s*(\*+|†|([a-z]/)+)$")
_SEASON = re.compile(r"((?:18|19|20|21)\d\d) ?[-–/] ?(?:\d\d)?(\d\d)")
MONTH_DAY = re.compile(r"\d\d?([-/.])\d\d?\.?|[^\W\d]{3,}\.?[- ]?\d\d?|\d\d?\.?[- ]?[^\W\d]{3,}\.?")
# Nearly every year and date is like this.
_PLAINLY_A_TIME = re.compile(r"\d{4}(-\d\d-\d\d.*)?|\d\d?/\d\d?/\d\d.*")
_PLAIN_DIGITS = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_SERIAL_ZERO, _SERIAL_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def _bare(text: str) -> str:
    """Without a spreadsheet's text marks, or the marks of a provisional value; sign first."""
    text = text.translate(_PLAIN_DIGITS).removeprefix("'")
    text = _FOOTNOTE.sub("", text) if text[-1:] in "*†/" else text
    if re.fullmatch(r"[\d.,]+-", text):
        return f"-{text[:-1]}"
    wrapped = re.fullmatch(r'\[\s*(.*?)\s*\]|="(.*)"', text)
    return (wrapped[1] or wrapped[2] or "") if wrapped else text


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. "1,234" proves neither.

    >>> decimal_marks(["1,234", "12,5", "7"])
    {'comma'}
    """
    proven = set()
    for text in texts:
        if ("," in text or "." in text) and not isinstance(text, ExactNumber):
            fits = [mark for mark, form in _NUMBER.items() if form.fullmatch(_bare(text))]
            proven.update(fits if len(fits) == 1 else [])
    return proven


def reads_either_way(text: str) -> bool:
    return not isinstance(text, ExactNumber) and bool(_EITHER_WAY.fullmatch(_bare(text)))


def looks_numeric(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text)) or any(f.fullmatch(_bare(text)) for f in _NUMBER.values())


def is_in_parentheses(text: str) -> bool:
    """An accountant's negative number, or a biologist's provisional one."""
    return text[:1] + text[-1:] == "()" and looks_numeric(text[1:-1])


def parse_number(text: str, decimal: str = "point") -> float:
    """A finite number, or NaN for a missing cell.

    >>> parse_number("1.234,5", "comma"), parse_number("12,000")
    (1234.5, 12000.0)
    """
    if isinstance(text, ExactNumber) or (decimal == "point" and _PLAIN.fullmatch(text)):
        return float(text)
    if is_missing(text):
        return math.nan
    if is_in_parentheses(text):
        inner = text[1:-1]
        raise ValueError(f"{text} could be negative or provisional; write -{inner} or [{inner}]")
    bare = _bare(text)
    if not _NUMBER[decimal].fullmatch(bare):
        hint = f" with a decimal {decimal}" if looks_numeric(text) else ""
        raise ValueError(f"{text!r} is not a number{hint}")
    group = "," if decimal == "point" else "."
    value = float(re.sub(rf"[{group} '’]", "", bare).replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value


def number_or_nan(text: str) -> float:
    """A first look at a cell that may never be used, and so must not stop the run."""
    for decimal in ("point", "comma"):
        with suppress(ValueError):
            value = parse_number(text[1:-1] if is_in_parentheses(text) else text, decimal)
            return math.nan if value in MISSING_CODES else value
    return math.nan


def parse_year(text: str) -> tuple[int, bool]:
    """A year, and whether it is marked as provisional.

    >>> parse_year("[2023]"), parse_year("1998.0")
    ((2023, True), (1998, False))
    """
    inner = re.sub(r"^[\[(]\s*(.*?)\s*[\])]$", r"\1", text)
    found = _YEAR.fullmatch(_bare(inner))
    if not found or not limits.EARLIEST_YEAR <= int(found[1] + found[2]) <= limits.LATEST_YEAR:
        raise ValueError(f"{text!r} is not a four-digit year" if text else "the year is blank")
    return int(found[1] + found[2]), inner != text or bool(found[4] or _FOOTNOTE.search(text))


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders, "mdy" or "dmy", in which all of these dates make sense."""
    orders = {"mdy", "dmy"}
    for text in texts:
        if found := _NUMERIC_DATE.fullmatch(_TIME.sub("", text)):
            if int(found[1]) > 12 or found[2] == ".":
                orders.discard("mdy")
            if int(found[3]) > 12:
                orders.discard("dmy")
    return orders


def depends_on_order(text: str) -> bool:
    found = _NUMERIC_DATE.fullmatch(_TIME.sub("", text))
    return found is not None and int(found[1]) != int(found[3])


def month_number(word: str) -> int | None:
    return MONTHS.index(word[:3].lower()) + 1 if word[:3].lower() in MONTHS else None


def parse_date(text: str, order: str = "mdy") -> date:
    """The calendar day; any time of day is dropped. Two-digit years run from 1950 to 2049.

    >>> {parse_date(t) for t in ["2024-04-09", "4/9/2024 1:05:00 PM", "9-Apr-24", "45391"]}
    {datetime.date(2024, 4, 9)}
    """
    day_part = _TIME.sub("", _bare(text)).strip()
    parts: tuple[str | int, ...] = ()
    if found := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)", day_part):
        parts = tuple(group for group in found.groups() if group)
    elif found := re.fullmatch(r"([1-7]\d{4})([.,]\d+)?", day_part):
        zero = _SERIAL_ZERO_1904 if isinstance(text, Serial1904) else _SERIAL_ZERO
        return zero + timedelta(int(found[1]))
    elif found := _NUMERIC_DATE.fullmatch(day_part):
        parts = found.group(4, 1, 3) if order == "mdy" else found.group(4, 3, 1)
    else:
        months = [m for word in re.findall(r"[A-Za-z]{3,}", day_part) if (m := month_number(word))]
        numbers = re.findall(r"\d+", day_part)
        if len(months) == 1 and len(numbers) == 2:
            day, year = numbers if len(numbers[0]) <= 2 else numbers[::-1]
            parts = (year, months[0], day)
    try:
        year_number, month, day_number = map(int, parts)
        if year_number < 100:
            year_number += 1900 if year_number >= 50 else 2000
        if not limits.EARLIEST_YEAR <= year_number <= limits.LATEST_YEAR:
            raise ValueError
        return date(year_number, month, day_number)
    except ValueError:
        raise ValueError(f"{text!r} is not a date" if text else "the date is blank") from None


def season_year(text: str) -> str | None:
    """
    >>> season_year("2019-20"), season_year("1999/2000"), season_year("1986-1990")
    ('2019', '1999', None)
    """
    found = _SEASON.fullmatch(text)
    return found[1] if found and (int(found[1]) + 1) % 100 == int(found[2]) else None


def filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def is_year(text: str) -> bool:
    with suppress(ValueError):
        return bool(parse_year(text))
    return False


def is_date(text: str) -> bool:
    for order in ("mdy", "dmy"):
        with suppress(ValueError):
            return bool(parse_date(text, order))
    return False


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a year or a date."""
    return looks_numeric(cell) or (any(map(str.isdigit, cell)) and _is_year_or_date(cell))


@lru_cache(maxsize=2**12)
def _is_year_or_date(cell: str) -> bool:
    return len(cell) < 32 and (is_year(cell) or is_date(cell))


def is_time(cell: str) -> bool:
    """Whether a cell could date its row: any value, a season such as 2019-20, or 20-Jun."""
    if _PLAINLY_A_TIME.fullmatch(cell) or is_value(cell) or season_year(cell):
        return True
    named = re.findall(r"[^\W\d]{3,}", cell)
    return bool(MONTH_DAY.fullmatch(cell)) and all(map(month_number, named))
