"""Users' files to checked tables. Every command reads through `read_table`."""

from salmonlib.readers.options import ReadOptions
from salmonlib.readers.table import Source, Table, read_table

__all__ = ["ReadOptions", "Source", "Table", "read_table"]
