"""`salmonlib reproduce`: published values beside the ones computed now."""

from salmonlib.arguments import names
from salmonlib.commands.result import Result
from salmonlib.ledger import build_ledger, report
from salmonlib.options.function import takes
from salmonlib.options.reproduce import ReproduceOptions


@takes(ReproduceOptions)
def run_reproduce(options: ReproduceOptions) -> Result:
    """Recompute the ledger, or the parts named in `only`. Only a mismatch exits 1."""
    only = names(options.only) or []
    ledger = build_ledger(*only)
    mismatches = ledger[ledger["status"] == "mismatch"]
    result = Result.of(
        options,
        "Published and recomputed values",
        [report.paragraph(ledger)],
        {"ledger": ledger},
        report.sections(ledger),
        settled={"only": only or None},
        warnings=[
            f"Mismatch in {row.source}, {row.item}: published {row.published:g}, "
            f"computed {row.computed:g}."
            for row in mismatches.itertuples()
        ],
        exit_code=int(not mismatches.empty),
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)
