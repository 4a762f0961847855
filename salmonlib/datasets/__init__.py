"""Tables printed in the reports, pinned public files, and simulators with known truth."""

from typing import TYPE_CHECKING

from salmonlib import _lazy
from salmonlib.datasets.bundled import bundled, bundled_path, bundled_source
from salmonlib.datasets.public import credits, has_public, public_file, public_files

if TYPE_CHECKING:
    from salmonlib.datasets.doubling import central_valley
    from salmonlib.datasets.forecast import RIVERS, bristol_bay
    from salmonlib.datasets.inseason import bonneville
    from salmonlib.datasets.multistock import stocks
    from salmonlib.datasets.opih import coho, covariate_names, measurements
    from salmonlib.datasets.opih_covariates import opih_table
    from salmonlib.datasets.timing import steelhead

    # Under its own name, it would hide its module.
    from salmonlib.datasets.winter_run import winter_run as winter_chinook
else:
    __getattr__, __dir__ = _lazy.on_first_use(__name__)

__all__ = [
    "RIVERS",
    "bonneville",
    "bristol_bay",
    "bundled",
    "bundled_path",
    "bundled_source",
    "central_valley",
    "coho",
    "covariate_names",
    "credits",
    "has_public",
    "measurements",
    "opih_table",
    "public_file",
    "public_files",
    "steelhead",
    "stocks",
    "winter_chinook",
]
