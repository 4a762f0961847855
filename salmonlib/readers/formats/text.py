"""Delimited text: its encoding, and its delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import accumulate, islice
from pathlib import Path
from typing import NamedTuple

from salmonlib import limits
from salmonlib.advice import Advice
from salmonlib.errors import InputError
from salmonlib.options.reading import DELIMITERS, ReadOptions
from salmonlib.readers import choices
from salmonlib.readers.grid import HEADER_SEARCH_ROWS, WHITESPACE, Grid, Line, clean, within_limits

# An unclosed quotation mark swallows the rest of a file, and with it this last line.
_END = "\ufdd0"


def read_text(
    path: Path, content: bytes, options: ReadOptions, header_score: Callable[[list[str]], int]
) -> Grid:
    text, notes = decode(path, content, options.encoding)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    if options.delimiter:
        delimiter = DELIMITERS[options.delimiter]
    elif not declared:
        delimiter = _best_delimiter(text, header_score)
    try:
        _refuse_too_many_cells(path, text, delimiter)
        return Grid(within_limits(path, _split(text, delimiter)), delimiter, notes)
    except csv.Error as error:
        raise InputError(f"is not a table: {error}", file=path) from None


def _refuse_too_many_cells(path: Path, text: str, delimiter: str) -> None:
    """Count before keeping anything: the cells of a file past the limit may not fit in memory."""
    if text.count(delimiter) + text.count("\n") < limits.CELLS:
        return
    lines = (found[0] for found in re.finditer(r".+\n?", text))
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    if any(count > limits.CELLS for count in accumulate(len(row) for row in rows if any(row))):
        raise InputError(f"is over the limit of {limits.CELLS:,} cells", file=path)


def decode(path: Path, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with plain newlines, and a note if its encoding had to be assumed."""
    notes: list[str] = []
    chosen = encoding or _marked_encoding(content)
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError as error:
            if chosen:
                raise
            if _is_mostly_utf8(content):
                raise InputError(
                    "is UTF-8 but for a damaged character; retype it",
                    choices=choices.every("encoding", but="utf-8"),
                    file=path,
                    row=content.count(b"\n", 0, error.start) + 1,
                ) from None
            text = content.decode("cp1252")
            notes.append(Advice("read as Windows-1252", [choices.one("encoding", "mac-roman")]))
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"is not {chosen or 'UTF-8 or Windows-1252'} text",
            choices=choices.every("encoding", but=chosen or "cp1252"),
            file=path,
            row=content.count(b"\n", 0, error.start) + 1,
        ) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(
            "holds a zero byte, so is not text, an xlsx workbook or an R data file",
            file=path,
            row=text.count("\n", 0, text.index("\x00")) + 1,
        )
    return re.sub(r"\r+\n|\r", "\n", text), notes


def _is_mostly_utf8(content: bytes) -> bool:
    """Windows-1252 text hardly ever forms a UTF-8 character by chance."""
    text = content.decode(errors="replace")
    return len(text) - len(text.encode("ascii", errors="ignore")) > 2 * text.count("\ufffd")


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:200]
    for codec, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if high_bytes.count(0) > len(start) / 3:
            return codec
    return None


def _split(text: str, delimiter: str) -> Iterator[Line]:
    source: Iterable[str] = io.StringIO(f"{text}\n{_END}")
    if delimiter == WHITESPACE:
        source = (line.replace("\t", " ").strip() for line in source)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for row in reader:
        if row == [_END]:
            return
        if row and row[-1].endswith(_END):
            raise csv.Error(f"a quotation mark in row {number} is never closed")
        yield number, [clean(cell) for cell in row]
        number = reader.line_num + 1


class _Fit(NamedTuple):
    known_names: int
    is_punctuation: bool
    even_rows: int


def _best_delimiter(text: str, header_score: Callable[[list[str]], int]) -> str:
    """Prefer the delimiter that reveals our column names, then the one with the steadiest width."""
    fits = {delimiter: _fit(text, delimiter, header_score) for delimiter in ",;\t| "}
    # Spaces find a name in a heading such as "Yuba River", but do not split the rows below it.
    spaces, marks = fits[WHITESPACE], [fit for fit in fits.values() if fit.is_punctuation]
    # They also split a long text in every row evenly, but then a mark splits the header too.
    explained = any(fit.known_names and fit.even_rows > spaces.even_rows for fit in marks)
    first_lines = list(islice(filter(None, text[:200_000].splitlines()), HEADER_SEARCH_ROWS))
    explained |= any(fit.even_rows == len(first_lines) > spaces.even_rows for fit in marks)
    if explained or 2 * spaces.even_rows < max(fit.even_rows for fit in fits.values()):
        del fits[WHITESPACE]
    return max(fits, key=fits.__getitem__)


def _fit(text: str, delimiter: str, header_score: Callable[[list[str]], int]) -> _Fit:
    rows = []
    with suppress(csv.Error):
        for _, row in islice(_split(text[:200_000], delimiter), HEADER_SEARCH_ROWS):
            rows += [row] if len(row) > 1 else []
    if not rows:
        return _Fit(0, False, 0)
    width, count = Counter(map(len, rows)).most_common(1)[0]
    # A title can hold a column's name as a word, so only rows about as wide as the data count.
    names = max(header_score(row) for row in rows if abs(len(row) - width) <= 1)
    names = names or max(map(header_score, rows)) // 2
    return _Fit(names, delimiter != WHITESPACE and count > 1, count)
