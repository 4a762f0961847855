"""The report of `salmonlib reproduce`."""

import pandas as pd

from salmonlib.ledger.tables import (
    is_report,
    ledger_sentence,
    ledger_table,
    matches_by_report,
    program_sentence,
    status_counts,
)
from salmonlib.views.report import Section

_METHOD = (
    "Each value printed in a report is set beside the one computed now. It is a match if the two "
    "agree within its tolerance, and an erratum if ours agrees with the value that the report "
    "should have printed. Where we had to use other data, it is consistent if it lies within our "
    "95% range. A value that is known to differ has a stated reason, or else is unresolved. In "
    "those three cases, ours must stay where it was when the difference was recorded. A value is "
    "unavailable if what it needs was never published, or is not on this machine. Anything else "
    "is a mismatch, and points to a fault."
)


def paragraph(ledger: pd.DataFrame) -> str:
    """The verdict, and the counts of each source on its own."""
    reports = ledger["source"][is_report(ledger)].unique()
    named = [f"{len(reports)} reports"] if len(reports) > 1 else list(reports)
    whose = " and ".join([*named, *ledger["source"][~is_report(ledger)].unique()])
    faults = int((ledger["status"] == "mismatch").sum())
    verdict = "found no mismatch, which would be a difference not already on record"
    if faults:
        mismatches = "mismatches" if faults > 1 else "mismatch"
        verdict = f"found {faults} {mismatches}: a difference not already on record"
    elif (ledger["status"] == "unavailable").all():
        return f"None of the {len(ledger):,} values published in {whose} can be recomputed here."
    parts = [f"We checked the values published in {whose}, and {verdict}."]
    if len(reports) == 1:
        parts.append(ledger_sentence(ledger[is_report(ledger)]))
    else:
        parts.append(matches_by_report(ledger))
    return " ".join(filter(None, [*parts, program_sentence(ledger)]))


def sections(ledger: pd.DataFrame) -> list[Section]:
    """A source's values are folded, unless one of them is a mismatch."""
    caption = "Values that differ come first. A note's number points to its reason, below."
    return [
        Section("Summary", [status_counts(ledger)]),
        Section("Method", [_METHOD]),
        *(
            Section(
                str(source),
                [ledger_sentence(rows), ledger_table(rows, caption)],
                folded=not (rows["status"] == "mismatch").any(),
            )
            for source, rows in ledger.groupby("source", sort=False)
        ),
    ]
