"""Tables, figures and citations that the reports of several commands share."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from salmonlib.errors import cause
from salmonlib.evaluation import point_forecasts, summarise
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo
from salmonlib.views.forecasts import failure_table, fan_chart
from salmonlib.views.report import Section
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown, score_table

Parts = list[str | Plot | Shown]

INTERVAL = {"median": "Forecast", "q10": "80% from", "q90": "80% to"}
HAESEKER = (
    "Haeseker, Peterman, Su and Wood (2008). Retrospective evaluation of preseason forecasting "
    "models for sockeye and chum salmon. North American Journal of Fisheries Management."
)
METHODOLOGY_REVIEW = "Pacific Fishery Management Council, Salmon Methodology Review."
_YEARS_BEFORE = 20


def record_chart(
    past: pd.DataFrame,
    coming: pd.DataFrame,
    runs: pd.Series,
    subject: Subject,
    goal: float | None = None,
) -> Plot:
    """One model's past and coming forecasts of the `runs`, with their 80% ranges."""
    rows = pd.concat([part for part in (past, coming.assign(observed=np.nan)) if len(part)])
    kind = "mean" if "point" in rows and (rows["point"] == "mean").all() else "median"
    rows = rows.assign(median=point_forecasts(rows).to_numpy())
    observed = runs.loc[rows["year"].min() - _YEARS_BEFORE : rows["year"].max()]
    log = bool(min(observed.min(), rows["q10"].min()) > 0 and observed.max() > 30 * observed.min())
    caption = "Dots are what came."
    if len(past):
        caption += (
            " The line and band are what the method would have forecast from earlier years alone; "
            "about 8 dots in 10 should lie in the band."
        )
    if len(coming):
        bars = "bars are the forecasts" if len(coming) > 1 else "bar is the forecast"
        caption += f" The last {bars} for {listing(sorted(coming['year']), 4)}."
    return fan_chart(
        rows, observed, subject.axis, caption, log=log, levels=[80], goal=goal, point=kind
    )


def record_table(past: pd.DataFrame, opening: str, name: Callable[[str], str]) -> Shown:
    """The scores of each model in `past`, best first. `name` gives a model's plain name."""
    scores = summarise(past, ["model"]).sort_values("crps")
    caption = (
        f"{opening} MAE is the mean absolute error, MAPE the same in percent, and MPE the mean "
        "percent error, which a few small runs can push above zero. CRPS judges the whole range; "
        "lower is better."
    )
    columns = ["model", "n", "mae", "rmse", "mape", "mpe", "crps", "coverage80"]
    return score_table(scores.assign(model=scores["model"].map(name)), caption, columns)


def failure_sections(
    failures: pd.DataFrame, name: Callable[[str], str] = memo.plain_name
) -> list[Section]:
    """One folded section, or none if nothing failed."""
    if failures.empty:
        return []
    plain = failures.assign(model=failures["model"].map(name), reason=failures["reason"].map(cause))
    return [Section("Forecasts that could not be made", [failure_table(plain)], folded=True)]
