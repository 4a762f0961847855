"""Tables with a column for each stream or run."""

from collections.abc import Sequence

from salmonlib.readers import cells
from salmonlib.readers.grid import rows_text
from salmonlib.readers.names import name_key
from salmonlib.readers.table import Table


def without_words(table: Table, columns: Sequence[str], asked: Sequence[str] = ()) -> list[str]:
    """Of columns that each make a series, those to read: a word in one must not stop the rest.

    A column that was `asked` for is kept, as all are if none is sound, and so fails when read.
    """
    wanted, faults = {name_key(name) for name in asked}, {}
    for column in columns:
        texts = table.cells[column]
        sound = texts.map(lambda text: cells.is_missing(text) or cells.looks_numeric(text))
        if not sound.all() and name_key(column) not in wanted:
            faults[column] = sound.astype(bool).idxmin()
    if len(faults) == len(columns):
        return list(columns)
    for column, row in faults.items():
        (table.note if asked else table.warn)(
            f"left out the column {table.names_in_file[column]!r}, since "
            f"{table.cells.at[row, column]!r} in {rows_text([row])} is not a number",
            *table.words_as_missing(table.cells.at[row, column]),
        )
    return [column for column in columns if column not in faults]
