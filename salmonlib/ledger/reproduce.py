"""`salmonlib reproduce`: published values beside the ones computed now."""

from collections.abc import Sequence
from pathlib import Path

from salmonlib.commands.result import Result, repeatable
from salmonlib.ledger import build_ledger
from salmonlib.ledger import report as reproduce_report


@repeatable
def run_reproduce(*, only: Sequence[str] = (), out: str | Path | None = None) -> Result:
    """Recompute the ledger, or the parts named in `only`. Only a mismatch exits 1."""
    ledger = build_ledger(*only)
    mismatches = ledger[ledger["status"] == "mismatch"]
    return Result(
        "reproduce",
        "Published and recomputed values",
        [reproduce_report.paragraph(ledger)],
        {"ledger": ledger},
        reproduce_report.sections(ledger),
        {"only": list(only) or None},
        warnings=[
            f"Mismatch in {row.source}, {row.item}: published {row.published:g}, "
            f"computed {row.computed:g}."
            for row in mismatches.itertuples()
        ],
        exit_code=int(not mismatches.empty),
    ).write(out)
