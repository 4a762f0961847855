"""`salmonlib review`: a saved forecast beside the run that came."""

from pathlib import Path

import pandas as pd

from salmonlib.commands.result import Result
from salmonlib.commands.review import findings, report
from salmonlib.commands.review.answer import Review
from salmonlib.commands.review.inputs import Came, how_it_was_read, read_came
from salmonlib.commands.review.saved import read_saved
from salmonlib.errors import InputError
from salmonlib.history import RETURN_KEYS, TOTAL
from salmonlib.options.function import takes
from salmonlib.options.review import ReviewOptions
from salmonlib.text import listing

_MODEL_COLUMNS = [
    *("stock", "year", "model", "point", "forecast", "q10", "q90", "observed"),
    *("error", "percent_error", "outcome", "rank"),
]


@takes(ReviewOptions)
def run_review(options: ReviewOptions) -> Result:
    """Set the forecast saved in `folder` beside the run in `file`. Nothing is refitted.

    The tables are `review`, `models`, `revisions` and, if the forecast had a goal, `goal_review`.
    """
    saved = read_saved(Path(options.folder))
    came = read_came(options, saved)
    every = findings.beside_outcomes(saved, came)
    rows = findings.of_finished_runs(every)
    asked = every[every["led"] & (every["age"] == TOTAL)]
    waiting = asked[asked["observed"].isna() & asked["stock"].isin(came.returns["stock"])]
    if rows.empty:
        raise InputError(_not_come(waiting, came) + how_it_was_read(saved), file=came.source.path)

    totals = rows[rows["led"] & (rows["age"] == TOTAL)]
    goals, past = findings.goals_met(saved, came, totals), findings.past_numbers(saved, came)
    review = Review(saved, came, rows, goals, past)
    tables = {
        "review": review.led[[*RETURN_KEYS, "median", "q10", "q90", "observed"]],
        "models": review.models[_MODEL_COLUMNS],
        "revisions": past.loc[past["revised"], [*RETURN_KEYS, "then", "now", "change"]],
    }
    if len(goals):
        tables["goal_review"] = goals
    result = Result.of(
        options,
        review.title(),
        [*review.answer(), *_still_to_come(waiting, came)],
        {name: table.reset_index(drop=True) for name, table in tables.items()},
        report.sections(review),
        settled={"reviewed_command": saved.command, "reviewed_model": saved.model},
        sources=[came.source, saved.source],
        warnings=[*_left_out(came, asked), *review.warnings()],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _not_come(waiting: pd.DataFrame, came: Came) -> str:
    known = came.returns[came.returns["age"] == TOTAL]
    if waiting.empty or known.empty:
        return "has no run of a stock that was forecast"
    year, last = waiting["year"].min(), known["year"].max()
    if last > year:
        return f"has later runs, but no whole one for {year}, which was forecast"
    begun = (came.returns["year"] == year).any()
    state = "has some of its ages, but not all" if begun else f"ends with {last}"
    return f"the {year} run has not come yet: the table {state}. Add the run, and review again"


def _still_to_come(waiting: pd.DataFrame, came: Came) -> list[str]:
    lines = []
    for year, own in waiting.groupby("year"):
        whose = f" for {listing(own['stock'], 8)}" if len(came.stocks) > 1 else ""
        lines.append(f"The table has no whole {year} run yet{whose}, so that is not reviewed.")
    return lines


def _left_out(came: Came, asked: pd.DataFrame) -> list[str]:
    held, led = set(came.returns["stock"]), set(asked["stock"])
    faults = {
        "Missing from the table, so not reviewed": [s for s in came.stocks if s not in held],
        "Not forecast by the model that led, so not reviewed": [
            s for s in came.stocks if s in held and s not in led
        ],
    }
    return [f"{fault}: {listing(stocks, 12)}." for fault, stocks in faults.items() if stocks]
