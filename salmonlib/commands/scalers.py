"""`salmonlib scalers`: FRAM fishery scalers from projected effort."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from salmonlib.commands.result import Result
from salmonlib.datasets import bundled
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.scalers import read_history, read_plan, read_stocks
from salmonlib.scalers import (
    BASE_PERIOD,
    RECENT_PERIOD,
    catch_per_scaler,
    preseason_scalers,
    quota_to_scaler,
    retrospective,
    scalers_by_method,
)
from salmonlib.scalers.equations import Period
from salmonlib.views.report import Section
from salmonlib.views.scalers import STATUS_NOTE, retrospective_table, scaler_lines, scaler_table


def run_scalers(
    file: str | Path,
    *,
    reference: Period | None = None,
    history: str | Path | None = None,
    stocks: str | Path | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """A preseason scaler for each row of `file`, and a retrospective if it has past catches.

    Args:
        reference: the first and last year of the reference period. The default is the report's
            advice: 2010-2013 for the KMZ, and 2007-2013 elsewhere.
        history: past effort and postseason scalers, in place of the report's Tables 1 and 2.
        stocks: exploitation rates and cohort sizes, to project catch and to convert quotas.
    """
    other_files = reading and replace(reading, sheet=None, columns={})
    past, sources = bundled("scalers/tables1_2_base_period"), []
    if history is not None:
        past, source = read_history(history, other_files)
        sources.append(source)
    plan, source = read_plan(file, past, reading)
    sources.insert(0, source)
    plan = plan.rename(columns={"scaler": "postseason_scaler"})
    if stocks is not None:
        met, source = read_stocks(stocks, other_files)
        sources.append(source)
        if "year" in met and "year" not in plan:
            raise InputError("has years, so the plan needs a year column too", file=stocks)
        plan = plan.merge(catch_per_scaler(met), how="left")
    elif "quota" in plan and plan["quota"].notna().any():
        raise InputError(
            "a quota needs the cohorts that it is taken from; give --stocks", file=file
        )

    table = _with_final_scaler(preseason_scalers(plan, past, reference))
    tables = {"scalers": table}
    sections = [Section("Scalers", [scaler_table(table), STATUS_NOTE])]
    if "catch" in plan:
        tables["retrospective"] = _retrospective(plan, past, reference, file)
        sections.append(Section("Past catches", [retrospective_table(tables["retrospective"])]))
    unsolved = table["scaler"].isna().sum()
    warnings = [f"Rows with no scaler: {unsolved} of {len(table)}."] if unsolved else []
    options = {"reference": reference, "reading": reading}
    title, answer = "FRAM fishery scalers", scaler_lines(table)
    return Result("scalers", title, answer, tables, sections, options, sources, warnings).write(out)


def _with_final_scaler(table: pd.DataFrame) -> pd.DataFrame:
    """Equation 2, or the quota's scaler where there is a quota; and the catch that follows."""
    table.insert(table.columns.get_loc("status"), "scaler", table["equation_2"])
    if "catch_per_scaler" not in table:
        return table
    if "quota" in table:
        capped = table[table["quota"].notna()]
        table.loc[capped.index, "scaler"] = quota_to_scaler(
            capped["quota"], capped["catch_per_scaler"]
        )
        table.loc[capped.index, "status"] = "quota"
        table.loc[table["quota"].notna() & table["scaler"].isna(), "status"] = "no fish for quota"
    return table.assign(projected_catch=table["scaler"] * table["catch_per_scaler"])


def _retrospective(
    plan: pd.DataFrame, past: pd.DataFrame, reference: Period | None, file: str | Path
) -> pd.DataFrame:
    if "catch_per_scaler" not in plan and "postseason_scaler" in plan:
        scaler = plan["postseason_scaler"]
        plan = plan.assign(catch_per_scaler=plan["catch"] / scaler.where(scaler > 0))
    if "year" not in plan or "catch_per_scaler" not in plan:
        cause = (
            "to test past catches, add a year column, and a postseason scaler column or --stocks"
        )
        raise InputError(cause, file=file)
    covered = [
        period
        for period in (reference, BASE_PERIOD, RECENT_PERIOD)
        if period and past["year"].min() <= period[0] and period[1] <= past["year"].max()
    ]
    periods: dict[str, Period | None] = {
        f"{first}-{last}": (first, last) for first, last in covered
    }
    return retrospective(scalers_by_method(plan, past, periods | {"recommended": None}))
