"""The tables and the figure under a review's answer."""

import pandas as pd

from salmonlib.commands.review.answer import Review, age_words
from salmonlib.commands.review.figures import outcome_plot
from salmonlib.history import TOTAL
from salmonlib.text import as_given
from salmonlib.views.memo import plain_name
from salmonlib.views.report import Section
from salmonlib.views.report_parts import Parts
from salmonlib.views.tables import Shown

_DESCRIBED_RUNS, _DRAWN_ROWS = 12, 30
_HEADINGS = {
    "stock": "Stock",
    "year": "Year",
    "age": "Age",
    "model": "Model",
    "rank": "Rank",
    "forecast": "Forecast",
    "q10": "80% from",
    "q90": "80% to",
    "observed": "Came",
    "error": "Error",
    "percent_error": "Error (%)",
    "outcome": "Run against range",
    "lower": "Goal from",
    "upper": "Goal to",
    "safe_harvest": "Safe harvest",
    "after_safe_harvest": "It would have left",
    "escapement": "Spawners",
    "escapement_outcome": "Against the goal",
    "then": "Then",
    "now": "Now",
}
_OUTCOME = ["forecast", "q10", "q90", "observed", "error", "percent_error", "outcome"]
_SIGN = "A positive error is a forecast that was too high."


def sections(review: Review) -> list[Section]:
    found = [Section("The forecast and the run", _outcomes(review))]
    if not review.is_lone:
        each = [review.paragraph(run) for run in review.totals.itertuples()]
        found.append(Section("Each stock", each, folded=len(each) > _DESCRIBED_RUNS))
        if len(review.led) > len(review.totals):
            found.append(Section("By age", [_by_age(review)], folded=True))
    if len(review.goals):
        columns = ["lower", "upper", "observed", "safe_harvest", "after_safe_harvest"]
        if review.goals["escapement"].notna().any():
            columns += ["escapement", "escapement_outcome"]
        caption = f"The goal, and the harvest that the forecast allowed ({_measure(review)})."
        found.append(Section("The goal", [_shown(review, review.goals, columns, caption)]))
    if not review.models["led"].all():
        found += _models(review)
    if len(revised := review.past[review.past["revised"]]):
        rows = revised.assign(
            **{name: revised[name].map(as_given, na_action="ignore") for name in ("then", "now")}
        )
        caption = (
            "Past numbers when the forecast was made, and in the new table. A dash is a blank."
        )
        table = _shown(review, rows, ["year", "age", "then", "now"], caption)
        found.append(Section("Revised numbers", [table], folded=len(rows) > _DRAWN_ROWS))
    return found


def _measure(review: Review) -> str:
    return review.came.subject.measure


def _age_names(ages: pd.Series) -> pd.Series:
    return ages.map(lambda age: "Total" if age == TOTAL else age_words(age).capitalize())


def _shown(review: Review, rows: pd.DataFrame, columns: list[str], caption: str) -> Shown:
    """With the stock and the year, where there are several."""
    keys = (["stock"] if not review.is_lone else []) + (
        ["year"] if review.totals["year"].nunique() > 1 else []
    )
    table = rows[list(dict.fromkeys([*keys, *columns]))].reset_index(drop=True)
    if "age" in table:
        table["age"] = _age_names(table["age"])
    if "model" in table:
        table["model"] = table["model"].map(plain_name)
    table = table.rename(columns=_HEADINGS)
    return Shown(table, caption, review.came.subject.formats(table) | {"Error (%)": "+.0f"})


def _by_age(review: Review) -> Shown:
    caption = (
        f"Each age and the total ({_measure(review)}). {_SIGN} Each age has a forecast of its own, "
        "and these need not add up to the total's."
    )
    apart = review.led["age"][review.led["counted"].eq(False)].unique()
    caption += "".join(f" The total leaves out {age_words(age)}." for age in apart)
    return _shown(review, review.led, ["age", *_OUTCOME], caption)


def _outcomes(review: Review) -> Parts:
    by_age = review.is_lone and len(review.led) > len(review.totals)
    rows = review.led if by_age else review.totals
    caption = f"The saved forecast and what came ({_measure(review)}). {_SIGN}"
    parts: Parts = [_by_age(review) if by_age else _shown(review, rows, _OUTCOME, caption)]
    if len(rows) <= _DRAWN_ROWS:
        labels = _age_names(rows["age"]) if review.is_lone else rows["stock"]
        if rows["year"].nunique() > 1:
            labels = labels + ", " + rows["year"].astype(str)
        parts.append(outcome_plot(rows, list(labels), review.came.subject.axis))
    return parts


def _models(review: Review) -> list[Section]:
    caption = (
        f"Each model's own answer for the total, the closest first ({_measure(review)}). {_SIGN}"
    )
    columns = ["rank", "model", "forecast", "error", "percent_error", "outcome"]
    each = _shown(review, review.models, columns, caption)
    if review.is_lone:
        return [Section("Other models", [each])]
    misses = review.league["mean"]
    table = pd.DataFrame(
        {"Model": misses.index.map(plain_name), "Mean miss (%)": misses.to_numpy()}
    )
    caption = "The models that forecast every run. A run of no fish has no percent error."
    return [
        Section("Other models", [Shown(table, caption, {"Mean miss (%)": ".0f"})]),
        Section("Other models, by stock", [each], folded=True),
    ]
