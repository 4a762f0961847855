"""One set of reading options, shared out among the several files of a command."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from salmonlib.errors import InputError
from salmonlib.options.reading import ReadOptions
from salmonlib.readers.formats import Tabular
from salmonlib.readers.names import Fields, candidates
from salmonlib.readers.table import Sheet


@dataclass(frozen=True)
class Input:
    """A file, the columns that its reader knows, and those of them that --where must not cut."""

    file: Tabular | None
    fields: Fields
    whole: Collection[str] = ()


def share_options(options: ReadOptions | None, inputs: Sequence[Input]) -> list[ReadOptions]:
    """The options for each input, so that the advice in any file's error can be followed.

    Each of `where` and `columns` goes to each file that has the column. One that fits no later file
    goes to the first, whose reader then says what is wrong with it.
    """
    given = options or ReadOptions()
    if all(other.file is None for other in inputs[1:]):
        return [given] * len(inputs)
    first = _titles(inputs[0], given)
    later = [_for_a_later_file(other, given, first) for other in inputs[1:]]
    columns = {
        ours: theirs
        for ours, theirs in given.columns.items()
        if not any(ours in other.columns for other in later)
        or (_field(inputs[0].fields, ours) and candidates(first, theirs))
    }
    where = {
        name: values
        for name, values in given.where.items()
        if _has(first, inputs[0].fields, name) or not any(name in other.where for other in later)
    }
    return [replace(given, columns=columns, where=where), *later]


def where_among_equals(
    options: ReadOptions, files: Sequence[Tabular], fields: Fields
) -> list[ReadOptions]:
    """For files of one kind: each --where goes to those that have its column, if any has."""
    if len(files) < 2 or not options.where:
        return [options] * len(files)
    headers = [_titles(Input(file, fields), options) for file in files]
    found = [{name for name in options.where if _has(titles, fields, name)} for titles in headers]
    absent = set(options.where).difference(*found)
    return [
        replace(options, where={k: v for k, v in options.where.items() if k in names | absent})
        for names in found
    ]


def _for_a_later_file(other: Input, given: ReadOptions, first: list[str]) -> ReadOptions:
    own = replace(given.for_another_file(), sheet=None, columns={}, sum_rows=given.sum_rows)
    if other.file is None:
        return own
    try:
        titles = _titles(other, replace(own, columns=given.columns))
    except InputError as error:
        if given.sheet is None or not any("sheet" in one.settings for one in error.choices):
            raise
        try:
            own = replace(own, sheet=given.sheet)
            titles = _titles(other, replace(own, columns=given.columns))
        except InputError:
            cause = "has several sheets; save the one that is meant as a file of its own"
            raise InputError(cause, file=error.file) from None
    columns = {
        ours: theirs
        for ours, theirs in given.columns.items()
        if _field(other.fields, ours)
        and candidates(titles, theirs)
        and not (candidates(first, theirs) and _has(titles, other.fields, ours))
    }
    where = {
        name: values
        for name, values in given.where.items()
        if _has(titles, other.fields, name) and _field(other.fields, name) not in other.whole
    }
    return replace(own, columns=columns, where=where)


def _titles(given: Input, options: ReadOptions) -> list[str]:
    if given.file is None:
        return []
    fields = {**dict.fromkeys(options.columns.values(), ()), **given.fields}
    return Sheet(given.file, fields, replace(options, columns={})).header.joined()


def _field(fields: Fields, name: str) -> str | None:
    return next((ours for ours in fields if candidates([ours, *fields[ours]], name)), None)


def _has(titles: list[str], fields: Fields, name: str) -> bool:
    return bool(candidates(titles, name, fields.get(name, ())))
