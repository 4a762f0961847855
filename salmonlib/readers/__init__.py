"""Users' files to checked tables. Every command reads through `read_table`."""

from salmonlib.options.reading import ReadOptions
from salmonlib.readers.formats import Tabular
from salmonlib.readers.table import Source, Table, read_table

__all__ = ["ReadOptions", "Source", "Table", "Tabular", "read_table"]
