"""`salmonlib reproduce`: published values beside the ones computed now."""

from collections.abc import Sequence
from pathlib import Path

from salmonlib.commands.result import Result, repeatable
from salmonlib.ledger import build_ledger
from salmonlib.views.ledger import ledger_sentence, ledger_table, status_counts
from salmonlib.views.report import Section


@repeatable
def run_reproduce(*, only: Sequence[str] = (), out: str | Path | None = None) -> Result:
    """Recompute the ledger, or the parts named in `only`. Only a mismatch exits 1."""
    ledger = build_ledger(*only)
    mismatches = ledger[ledger["status"] == "mismatch"]
    sections = [Section("Summary", [status_counts(ledger)])]
    sections += [
        Section(str(source), [ledger_sentence(rows), ledger_table(rows)])
        for source, rows in ledger.groupby("source", sort=False)
    ]
    return Result(
        "reproduce",
        "Published and recomputed values",
        [ledger_sentence(ledger)],
        {"ledger": ledger},
        sections,
        {"only": list(only) or None},
        warnings=[
            f"Mismatch in {row.source}, {row.item}: published {row.published:g}, "
            f"computed {row.computed:g}."
            for row in mismatches.itertuples()
        ],
        exit_code=int(not mismatches.empty),
    ).write(out)
