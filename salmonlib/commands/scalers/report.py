"""The report of `salmonlib scalers`."""

from dataclasses import replace

import pandas as pd

from salmonlib.commands.scalers.figures import STATUS_NOTE, retrospective_table, scaler_table
from salmonlib.scalers.equations import CLOSED, OK
from salmonlib.subject import Subject, rounded
from salmonlib.text import listing
from salmonlib.views import memo
from salmonlib.views.report import Section
from salmonlib.views.report_parts import METHODOLOGY_REVIEW
from salmonlib.views.tables import Shown

_NAMED = 3
_QUOTAS = "Where there is a quota, the scaler is instead the one at which FRAM would land it."
_REFERENCE = (
    "Carey (2023). Calculation of Chinook FRAM preseason fishery scalers for south of Cape Falcon "
    f"fisheries. {METHODOLOGY_REVIEW}"
)


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _named(row: pd.Series) -> str:
    year = f" of {row['year']}" if "year" in row else ""
    return (
        f"{rounded(row['scaler'])} for {row['area']} {row['gear']} in time step "
        f"{row['time_step']}{year}"
    )


def paragraph(table: pd.DataFrame, left_out: pd.DataFrame, subject: Subject) -> str:
    """`left_out` has past scalers as `observed`, and as the other years would have set them."""
    fisheries = len(table.drop_duplicates(["area", "gear"]))
    fish = f"{subject.fish} " if subject.species else ""
    sentences = [
        f"The plan covers {_count(len(table), 'time step', 'time steps')} in "
        f"{_count(fisheries, f'{fish}fishery', f'{fish}fisheries')}."
    ]
    rows = [row for _, row in table[table["scaler"] > 0].sort_values("scaler").iterrows()]
    if len(rows) > _NAMED:
        sentences.append(f"Its FRAM scalers run from {_named(rows[0])} to {_named(rows[-1])}.")
    elif rows:
        verb = "scalers are" if rows[1:] else "scaler is"
        sentences.append(f"Its FRAM {verb} {listing(map(_named, rows))}.")
    if rows:
        sentences.append("A scaler of 1 means fishing as hard as in FRAM's base period.")
    for status, words in [(CLOSED, "closed, with a scaler of 0"), ("quota", "set by a quota")]:
        if count := int((table["status"] == status).sum()):
            sentences.append(f"{_count(count, 'time step is', 'time steps are')} {words}.")
    sentences += [*_effort(table[table["status"] == OK]), *_catch(table, subject)]
    if (table["status"] == OK).any():
        sentences.append(_record(left_out))
    return " ".join(sentences)


def _effort(by_effort: pd.DataFrame) -> list[str]:
    """Gear by gear, since boat days and angler trips do not add up."""
    sums = by_effort.groupby("gear", sort=False)[["effort", "reference_effort"]].sum()
    changes = [
        f"{gear} effort is {memo.relative(row['effort'], row['reference_effort'])}"
        for gear, row in sums.iterrows()
    ]
    if not changes:
        return []
    first, *others = changes
    rest = "".join(f", and {change} it" for change in others)
    return [f"Planned {first} its mean in the reference years{rest}."]


def _catch(table: pd.DataFrame, subject: Subject) -> list[str]:
    several_years = "year" in table and table["year"].nunique() > 1
    if "projected_catch" not in table or several_years or not table["projected_catch"].any():
        return []
    known = table["projected_catch"].dropna()
    some = f", in the {_count(len(known), 'time step', 'time steps')} for which it is known"
    return [
        f"The projected catch is about {subject.amount(known.sum())}"
        f"{some * (len(known) < len(table))}."
    ]


def _errors(left_out: pd.DataFrame) -> pd.Series:
    return left_out["median"] / left_out["observed"] - 1


def _record(left_out: pd.DataFrame) -> str:
    if left_out.empty:
        return "The history is too short to test the method on."
    return (
        f"Tested on {_count(len(left_out), 'past time step', 'past time steps')}, each with its "
        "own year left out and its true effort known, the method typically missed the postseason "
        "scaler by "
        f"{memo.share_text(_errors(left_out).abs().median())}. {memo.bias(left_out)}"
    ).strip()


def sections(
    table: pd.DataFrame, left_out: pd.DataFrame, retrospective: pd.DataFrame | None
) -> list[Section]:
    shown = scaler_table(table)
    caption = (
        "Enter the column “Scaler” in FRAM. “Effort ratio” is effort over its mean in the "
        f"reference years. {shown.caption}"
    )
    frame = shown.frame.rename(columns={"Equation 1": "Effort ratio"})
    formats = {**shown.formats, "Effort ratio": ".2f"}
    found = [Section("The scalers", [Shown(frame, caption, formats)])]
    if len(left_out):
        found.append(Section("How well the method has done", [_by_fishery(left_out)]))
    if retrospective is not None:
        past = retrospective_table(retrospective)
        names = {"Mean error": "Bias", "MPE (%)": "Bias (%)", "MAPE (%)": "Mean miss (%)"}
        caption = (
            "How the yearly catch would have been projected; a positive bias is too much catch. "
            "Equation 1 is the effort ratio alone, and equation 2 is the scaler given here. "
            "retrospective.csv has each time step."
        )
        past = replace(past, frame=past.frame.rename(columns=names), caption=caption)
        found.append(Section("Past catches", [past]))
    method = STATUS_NOTE + (f" {_QUOTAS}" if "quota" in table else "")
    return [*found, Section("Method", [method, _REFERENCE])]


def _by_fishery(left_out: pd.DataFrame) -> Shown:
    errors = (100 * _errors(left_out)).groupby(left_out["fishery"].rename("Fishery"), sort=False)
    table = pd.DataFrame(
        {
            "Time steps": errors.size(),
            "Too high in": errors.agg(lambda own: (own > 0).sum()).astype(int),
            "Typical miss (%)": errors.agg(lambda own: own.abs().median()),
            "Median error (%)": errors.median(),
        }
    )
    caption = (
        "Each past scaler, worked out from the other years, later ones included, against its "
        "postseason value. A positive error projects too much catch. An error in the projected "
        "effort would come on top."
    )
    return Shown(table, caption, {"Typical miss (%)": ".0f", "Median error (%)": "+.0f"})
