"""Every published number that a chapter claims, beside the value computed now.

Each part is a chapter's `studies.<part>.ledger`, with a `SOURCE` (author and year) and an
`entries()` function.
"""

from importlib import import_module

import pandas as pd

from salmonlib.errors import InputError
from salmonlib.ledger.entry import NOTHING

PARTS = ("winter_run", "scalers", "opih", "multistock", "cohort", "doubling", "timing", "forecast")
COLUMNS = ["source", "item", "published", "computed", "tolerance", "status", "reason", "checks"]
COLUMNS += ["lower", "upper"]


def build_ledger(*parts: str) -> pd.DataFrame:
    """The rows of the named parts, or of all."""
    if unknown := [part for part in parts if part not in PARTS]:
        raise InputError(f"the ledger has no part {unknown[0]!r}; it has {', '.join(PARTS)}")
    rows = []
    for part in parts or PARTS:
        module = import_module(f"salmonlib.studies.{part}.ledger")
        for entry in module.entries():
            rows.append([module.SOURCE, *(getattr(entry, column) for column in COLUMNS[1:])])
    ledger = pd.DataFrame(rows, columns=COLUMNS).astype({"published": float, "computed": float})
    return ledger.assign(checks=ledger["checks"].where(ledger["status"] != "unavailable", NOTHING))
