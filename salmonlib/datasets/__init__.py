"""Tables printed in the reports, pinned public files, and simulators with known truth."""

from salmonlib.datasets.bundled import bundled, bundled_path, bundled_source
from salmonlib.datasets.public import credits, has_public, public_file, public_files

__all__ = [
    "bundled",
    "bundled_path",
    "bundled_source",
    "credits",
    "has_public",
    "public_file",
    "public_files",
]
