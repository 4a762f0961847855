"""The ledger as tables and a sentence."""

import pandas as pd

from salmonlib.ledger.statuses import ARITHMETIC, METHOD, NOTHING, STATUSES
from salmonlib.text import listing
from salmonlib.views.tables import Shown

_ORDER = ["mismatch", "differs", "unresolved", "erratum", "consistent", "match", "unavailable"]
_VERBS = {
    "match": ("matches", "match"),
    "consistent": ("is consistent with ours", "are consistent with ours"),
    "erratum": ("is an erratum", "are errata"),
    "differs": ("differs for a stated reason", "differ for stated reasons"),
    "unresolved": ("is unresolved", "are unresolved"),
    "mismatch": ("is a mismatch", "are mismatches"),
}
_CHECKS = {METHOD: "our method", ARITHMETIC: "its arithmetic", NOTHING: "nothing"}
# Its stored output is no report's table, and its many rows would swamp a count of theirs.
_PROGRAM = "ForecastR"


def is_report(ledger: pd.DataFrame) -> pd.Series:
    """Which rows hold a number printed in a report, and not another program's output."""
    return ~ledger["source"].str.startswith(_PROGRAM)


def _checks(ledger: pd.DataFrame) -> pd.Series:
    """A ledger.csv without the column makes no claim on our method."""
    stated = ledger["checks"] if "checks" in ledger else pd.Series(ARITHMETIC, ledger.index)
    return stated.where(ledger["status"] != "unavailable", NOTHING)


def _tally(statuses: pd.Series) -> str:
    count = statuses.value_counts()
    return listing(f"{n:,} {_VERBS[s][n != 1]}" for s in STATUSES if (n := int(count.get(s, 0))))


def ledger_sentence(ledger: pd.DataFrame) -> str:
    """First the values that test our method, then those that cannot."""
    checks = _checks(ledger)
    ours, theirs, absent = (ledger["status"][checks == kind] for kind in _CHECKS)
    whole = f"{len(ledger):,} published value{'' if len(ledger) == 1 else 's'}"
    if len(ours):
        sentences = [f"Our method is run for {len(ours):,} of {whole}: {_tally(ours)}."]
    else:
        sentences = [f"Our method is run for none of {whole}."]
    if len(theirs):
        sentences.append(
            f"For {len(theirs):,} we only check the report's own arithmetic: {_tally(theirs)}."
        )
    if len(absent):
        sentences.append(f"The other {len(absent):,}" if len(absent) < len(ledger) else "They")
        sentences.append("cannot be recomputed.")
    return " ".join(sentences)


def matches_by_report(ledger: pd.DataFrame) -> str:
    """For each report, how many values our method matches. They are never added up."""
    tested, untested = [], []
    for source, rows in ledger[is_report(ledger)].groupby("source", sort=False):
        ours = rows["status"][_checks(rows) == METHOD]
        if len(ours):
            matched = f"{(ours == 'match').sum():,} of {len(ours):,} in {source}"
            near = (ours == "consistent").sum()
            tested.append(f"{matched}, with {near:,} more consistent" if near else matched)
        else:
            untested.append(source)
    sentences = []
    if tested:
        sentences.append(f"Of the values that run our method, we match {'; '.join(tested)}.")
    if untested:
        sentences.append(f"Our method is run for no value in {' or '.join(untested)}.")
    return " ".join(sentences)


def program_sentence(ledger: pd.DataFrame) -> str:
    """ForecastR's rows, which stand apart from the reports'. It is empty if there are none."""
    statuses = ledger["status"][~is_report(ledger)]
    if statuses.empty:
        return ""
    if (compared := statuses[statuses != "unavailable"]).empty:
        return f"The stored forecasts of {_PROGRAM}, a program, need the public files."
    return (
        f"{_PROGRAM} is a program, not a report, and is counted apart. Of {len(compared):,} of its "
        f"stored forecasts, {_tally(compared)}."
    )


def status_counts(ledger: pd.DataFrame) -> Shown:
    """A row for each report and kind of check, with those of our method first."""
    checks = _checks(ledger)
    counts = pd.crosstab([checks, ledger["source"]], ledger["status"])
    order = [(kind, source) for kind in _CHECKS for source in ledger["source"].unique()]
    counts = counts.reindex([row for row in order if row in counts.index])
    counts = counts.reindex(columns=list(STATUSES), fill_value=0).rename(columns=str.capitalize)
    counts = counts.rename(index=_CHECKS, level=0).rename_axis(["Checks", "Report"])
    caption = "Values by status. Only those that check our method would show a fault in it."
    return Shown(counts.reset_index("Checks"), caption)


def _with_range(rows: pd.DataFrame) -> pd.DataFrame:
    """`lower` and `upper` as one column after the computed value, if any row has them."""
    ends = rows.reindex(columns=["lower", "upper"])
    rows = rows.drop(columns=ends.columns, errors="ignore")
    if ends.notna().any(axis=None):
        texts = [
            "" if pd.isna(low) else f"{low:.3g} to {high:.3g}" for low, high in ends.to_numpy()
        ]
        rows.insert(list(rows).index("computed") + 1, "95% range", texts)
    return rows


def ledger_table(rows: pd.DataFrame, caption: str = "") -> Shown:
    """The rows, with those that differ at the top. Each reason is given once, below."""
    rows = rows.assign(checks=_checks(rows).map(_CHECKS))
    rows = rows.sort_values("checks", key=lambda kind: kind != _CHECKS[METHOD], kind="stable")
    rows = rows.sort_values("status", key=lambda status: status.map(_ORDER.index), kind="stable")
    formats = {"Published": ".10g", "Computed": ".7g", "Tolerance": ".3g"}
    which, reasons = pd.factorize(rows["reason"])
    rows = _with_range(rows.drop(columns=["source", "reason"])).assign(note=which + 1)
    return Shown(rows.rename(columns=str.capitalize), caption, formats, list(reasons))
