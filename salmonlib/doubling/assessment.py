"""Everything that can be said about one stream from its production estimates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.doubling.averages import RatioDraws
from salmonlib.doubling.control import fit_with_control, paired_baci
from salmonlib.doubling.known_error import linear_change
from salmonlib.doubling.outlook import outlook, years_needed
from salmonlib.doubling.procedures import SIMPLE, TRENDS
from salmonlib.doubling.production import BASELINE, GOAL, Production
from salmonlib.doubling.standing import STANDING_COLUMNS, where_it_stands
from salmonlib.doubling.state_space import RatioPosterior, StateSpaceFit
from salmonlib.doubling.verdict import ASSUMED_CV, CANNOT_TELL, NOT_DOUBLED, Procedure, assume_error
from salmonlib.errors import ModelError
from salmonlib.parallel import seeded

SENSITIVITY_CVS = (0.0, 0.1, 0.25, 0.5, 1.0)
RECENT_YEARS = 10
UNDECIDED = "the interval for the ratio includes 2"
NEVER_REACHED = "no year since the baseline reached the goal"
SUMMARY_COLUMNS = ["verdict", "probability", "ratio", "lower", "upper"]
ATTAINED_COLUMNS = [f"attained_{name}" for name in SUMMARY_COLUMNS]
STATE_SPACE_COLUMNS = [f"state_space_{name}" for name in SUMMARY_COLUMNS]
VERDICT_COLUMNS = [
    "stream", *SUMMARY_COLUMNS, "reason", "years_before",
    "years_after", "mean_before", "mean_after", "model", "autocorrelation", "assumed_cv",
    "years_needed", "doubling_year", "doubling_year_lower", "doubling_year_upper", "effective_size",
    *ATTAINED_COLUMNS, "attained_reason", "enough_data", "years_at_goal", "years_unsurveyed",
    "first_year_after", "last_year", "verdict_from", *STANDING_COLUMNS, *STATE_SPACE_COLUMNS,
]  # fmt: skip
TABLE_COLUMNS = {
    "smoothed": ["year", "estimate", "se", "smoothed", "lower", "upper", "mean"],
    "sensitivity": ["cv", *SUMMARY_COLUMNS, *ATTAINED_COLUMNS],
    "procedures": ["procedure", "confidence", "doubled"],
    "outlook": ["more_years", "chance_doubled", "chance_not_doubled", "chance_of_verdict"],
    "sustainability": ["check", *SUMMARY_COLUMNS, "probability_gain", "reason"],
}


@dataclass(frozen=True)
class Stream:
    """A named series. `has_se` is false if its measurement error has to be assumed."""

    name: str
    production: Production
    has_se: bool = True
    covariates: pd.DataFrame | None = None


def streams_of(
    table: pd.DataFrame, baseline: tuple[int, int] = BASELINE, covariates: tuple[str, ...] = ()
) -> dict[str, Stream]:
    """From a table with `stream, year, production`, and optionally `se`."""
    streams = {}
    for name, rows in table.groupby("stream", sort=False):
        has_se = "se" in rows and bool(rows["se"][rows["production"] > 0].notna().any())
        se = rows["se"].fillna(0) if has_se else 0.0
        production = Production.of(rows["year"], rows["production"], se, baseline)
        given = rows.set_index("year")[list(covariates)] if covariates else None
        streams[str(name)] = Stream(str(name), production, has_se, given)
    return streams


@dataclass
class Assessment:
    """A row of the verdicts table, and the tables of `TABLE_COLUMNS` that apply."""

    verdict: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fit: StateSpaceFit | None = None


def assess(
    stream: Stream,
    procedure: Procedure | None = None,
    control: Stream | None = None,
    seed: int = 0,
) -> Assessment:
    """`procedure.cv`, or else ASSUMED_CV, applies only to a stream with no standard errors."""
    given = procedure or Procedure()
    cv = ASSUMED_CV if given.cv is None else given.cv
    procedure, production = replace(given, cv=None if stream.has_se else cv), stream.production
    row = {"stream": stream.name, "assumed_cv": procedure.cv} | _counted(production)
    try:
        row |= _attained(procedure, production) | {"enough_data": True}
    except ModelError as error:
        row |= {"enough_data": False, "verdict": CANNOT_TELL, "attained_verdict": CANNOT_TELL}
        return Assessment(row | dict.fromkeys(["reason", "attained_reason"], str(error)))
    if row["attained_verdict"] == CANNOT_TELL:
        row["attained_reason"] = _why_undecided(row)
    try:
        fit = procedure.fit(production)
    except ModelError as error:
        return Assessment(row | {"verdict": CANNOT_TELL, "reason": str(error)})

    by_model = procedure.summary(fit)
    row |= by_model if procedure.lasting_by_model else procedure.lasting(production)
    row |= {f"state_space_{name}": value for name, value in by_model.items()}
    row |= {"verdict_from": "model" if procedure.lasting_by_model else "averages"}
    row |= {"model": str(fit.model)}
    row |= {"autocorrelation": fit.autocorrelation}
    row |= {"effective_size": round(fit.points.effective_size.item())}
    # The report's procedures work in fish, whatever scale the model chose.
    in_fish = production if stream.has_se else assume_error(production, cv, "normal")
    tables = {
        "smoothed": fit.smoothed(2 * procedure.confidence - 1).reset_index(),
        "sustainability": _sustainability(stream, procedure, control, cv),
    }
    if production.before.std() + production.after.std() > 0:
        trend = linear_change(in_fish)
        first, last = trend.doubling_interval(2 * procedure.confidence - 1)
        row |= {"doubling_year": trend.doubling_year}
        row |= {"doubling_year_lower": first, "doubling_year_upper": last}
        found = {name: method(in_fish) for name, method in (SIMPLE | TRENDS).items()}
        tables["procedures"] = pd.DataFrame(
            [(name, value, value >= procedure.confidence) for name, value in found.items()],
            columns=TABLE_COLUMNS["procedures"],
        )
    if not stream.has_se:
        others = [replace(procedure, cv=other) for other in sorted({*SENSITIVITY_CVS, cv})]
        tables["sensitivity"] = pd.DataFrame(
            {"cv": other.cv} | other.lasting(production) | _attained(other, production)
            for other in others
        )
    if row["verdict"] == CANNOT_TELL:
        row["reason"] = _why_undecided(row)
        if fit.model.change == "sudden":
            rng = seeded(seed, stream.name)
            tables["outlook"] = outlook(fit, rng, procedure.confidence, procedure=procedure)
            row["years_needed"] = years_needed(tables["outlook"])
    return Assessment(row, tables, fit)


def _counted(production: Production) -> dict[str, Any]:
    """What the counts show before any allowance for error."""
    row: dict[str, Any] = {}
    for period, values in [("before", production.before), ("after", production.after)]:
        row[f"years_{period}"] = len(values)
        row[f"mean_{period}"] = values.mean() if len(values) else np.nan
    baseline, later = production.periods
    row["years_unsurveyed"] = np.count_nonzero((baseline | later) & ~production.observed)
    if later.any():
        row["first_year_after"], row["last_year"] = production.years[later][[0, -1]]
    if row["mean_before"] > 0 and row["years_after"]:
        row["years_at_goal"] = np.count_nonzero(production.after >= GOAL * row["mean_before"])
    return row | where_it_stands(production)


def _attained(procedure: Procedure, production: Production) -> dict[str, Any]:
    return {f"attained_{name}": value for name, value in procedure.attained(production).items()}


def _why_undecided(row: dict[str, Any]) -> str:
    if row["years_at_goal"] == 0:
        return f"{NEVER_REACHED}, but {UNDECIDED}"
    if row["attained_verdict"] == NOT_DOUBLED:
        return f"the goal was not attained, but allowing for luck, {UNDECIDED}"
    return UNDECIDED


def _sustainability(
    stream: Stream, procedure: Procedure, control: Stream | None, cv: float
) -> pd.DataFrame:
    """The ratio again: in recent years alone, net of covariates, and net of a control."""
    production = stream.production

    def judged(fit: Callable[[], RatioPosterior | RatioDraws]) -> dict[str, Any]:
        posterior = fit()
        return procedure.summary(posterior) | {"probability_gain": posterior.probability(1)}

    def baci(other: Production) -> dict[str, Any]:
        test = paired_baci(production, other)
        reach = test.estimate - test.lower_bound(1 - procedure.confidence)
        doubled = 1 - replace(test, estimate=test.estimate - np.log(2)).p_value
        ratios = np.exp(test.estimate + np.array([0, -reach, reach]))
        summary = dict(
            zip(SUMMARY_COLUMNS, [procedure.verdict(doubled), doubled, *ratios], strict=True)
        )
        return summary | {"probability_gain": 1 - test.p_value}

    checks: dict[str, Callable[[], dict[str, Any]]] = {}
    first_recent = production.years[-1] - RECENT_YEARS + 1
    if len(production.since(first_recent).after) < len(production.after):
        sudden = replace(procedure, model=replace(procedure.model, change="sudden"))
        recent = partial(sudden.long_run, production.since(first_recent))
        checks[f"{first_recent}-{production.years[-1]} alone"] = partial(judged, recent)
    if stream.covariates is not None:
        adjusted = partial(procedure.fit, production, stream.covariates)
        checks[f"net of {', '.join(stream.covariates)}"] = partial(judged, adjusted)
    if control is not None and control.name != stream.name:
        pair = [s.production if s.has_se else s.production.with_cv(cv) for s in (stream, control)]
        checks[f"net of {control.name}"] = partial(
            judged, partial(fit_with_control, pair[0], pair[1])
        )
        checks[f"net of {control.name}, paired BACI test"] = partial(baci, control.production)
    rows = []
    for name, check in checks.items():
        try:
            rows.append({"check": name} | check())
        except ModelError as error:
            rows.append({"check": name, "verdict": CANNOT_TELL, "reason": str(error)})
    return pd.DataFrame(rows, columns=TABLE_COLUMNS["sustainability"])


def gather(assessments: list[Assessment]) -> dict[str, pd.DataFrame]:
    """The `verdicts` table, and each of `TABLE_COLUMNS`, for all streams."""
    tables = {"verdicts": pd.DataFrame([a.verdict for a in assessments], columns=VERDICT_COLUMNS)}
    for name, columns in TABLE_COLUMNS.items():
        rows = [
            row | {"stream": assessment.verdict["stream"]}
            for assessment in assessments
            for row in assessment.tables.get(name, pd.DataFrame()).to_dict("records")
        ]
        tables[name] = pd.DataFrame(rows, columns=["stream", *columns])
    years = ["years_at_goal", "first_year_after", "last_year", "standing_counts", "standing_since"]
    whole = dict.fromkeys(years, "Int64")
    tables["verdicts"] = tables["verdicts"].astype({"assumed_cv": float, **whole})
    return tables
