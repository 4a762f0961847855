"""`salmonlib scalers`: FRAM fishery scalers from projected effort."""

import pandas as pd

from salmonlib.arguments import year_span
from salmonlib.commands.result import Result
from salmonlib.commands.scalers import report
from salmonlib.commands.scalers.figures import scaler_lines
from salmonlib.datasets import bundled
from salmonlib.errors import InputError
from salmonlib.options.function import takes
from salmonlib.options.scalers import ScalersOptions
from salmonlib.readers import Source
from salmonlib.readers.predictors import range_warning
from salmonlib.readers.scalers import options_for_files, read_history, read_plan, read_stocks
from salmonlib.scalers import (
    BASE_PERIOD,
    RECENT_PERIOD,
    catch_per_scaler,
    preseason_scalers,
    quota_to_scaler,
    retrospective,
    scalers_by_method,
)
from salmonlib.scalers.equations import CELL, CLOSED, OK, Period, recommended_period
from salmonlib.scalers.left_out import leave_each_year_out
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing, option

_MODELLED = "model_stock_proportion"


@takes(ScalersOptions)
def run_scalers(options: ScalersOptions) -> Result:
    """A preseason scaler for each row of `file`, and a retrospective if it has past catches.

    In `stocks`, `proportion_vulnerable` and `model_stock_proportion` are 1 unless it gives them.
    """
    file, history, stocks = options.file, options.history, options.stocks
    period = None
    if options.reference not in (None, ""):
        period = year_span(options.reference or "", "--reference", "2010-2013")
    for_plan, for_history, for_stocks = options_for_files(options.reading, file, history, stocks)
    past, sources = bundled("scalers/tables1_2_base_period"), []
    if history is not None:
        past, source = read_history(history, for_history)
        sources.append(source)
    plan, source = read_plan(file, past, for_plan)
    sources.insert(0, source)
    plan = plan.rename(columns={"scaler": "postseason_scaler"})
    warnings: list[str] = []
    if stocks is not None:
        met, source = read_stocks(stocks, for_stocks)
        sources.append(source)
        plan, warnings = _with_stocks(plan, met, source)
    elif "quota" in plan and plan["quota"].notna().any():
        raise InputError(
            "a quota needs the cohorts that it is taken from; give --stocks", file=source.path
        )

    table = _with_final_scaler(preseason_scalers(plan, past, period))
    table = table.merge(_fram_fisheries().drop(columns=_MODELLED), how="left")
    tables = {"scalers": table}
    unsolved = table["scaler"].isna().sum()
    warnings += [f"Rows with no scaler: {unsolved} of {len(table)}."] if unsolved else []
    warnings += _far_out_effort(table, past) + _short_reference(table, period)
    if history is not None and period is None:
        warnings += _unused_history(past)
    if "catch" in plan:
        if "year" in plan and ("catch_per_scaler" in plan or "postseason_scaler" in plan):
            tables["retrospective"] = _retrospective(plan, past, period)
        else:
            warnings.append(
                "The catches were not used. To test them, add a year column, and a postseason "
                "scaler column or --stocks."
            )
    # Only the file of stocks is in fish; a title over another may give the units of effort.
    subject = Subject.of(
        options.species or ("chinook" if history is None else None),
        "catch",
        options.units or Subject.of(titles=sources[-1].titles * (stocks is not None)).units,
        titles=[title for source in sources for title in source.titles],
    )
    left_out = _left_out(table, past, period)
    result = Result.of(
        options,
        "FRAM fishery scalers",
        [report.paragraph(table, left_out, subject)],
        tables,
        report.sections(table, left_out, tables.get("retrospective")),
        settled={"reference": period},
        sources=sources,
        warnings=warnings,
        details=scaler_lines(table),
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _left_out(table: pd.DataFrame, past: pd.DataFrame, period: Period | None) -> pd.DataFrame:
    """The record of equation 2 in the cells whose scalers it sets."""
    cells = table.loc[table["status"] == OK, CELL].drop_duplicates()
    seasons = past.merge(cells).query("effort > 0 and scaler > 0 and time_step < 4")
    if seasons.empty:
        return pd.DataFrame()
    rows = leave_each_year_out(past, {"in use": period})
    return rows[(rows["equation"] == 2) & (rows["observed"] > 0)].merge(cells)


def _fram_fisheries() -> pd.DataFrame:
    return bundled("scalers/fram_fisheries", dtype={"fram_fishery_id": "Int64"})


def _with_stocks(
    plan: pd.DataFrame, stocks: pd.DataFrame, source: Source
) -> tuple[pd.DataFrame, list[str]]:
    """The plan with its catch at a scaler of 1, and what had to be assumed for that."""
    if "year" in stocks and "year" not in plan:
        raise InputError("has years, so the plan needs a year column too", file=source.path)
    keys = [*CELL, "year"] if "year" in stocks else CELL
    cells = stocks.reindex(columns=[*keys, _MODELLED]).drop_duplicates(keys)
    # Either file may give the model-stock proportion, so it is applied after the merge.
    cells = cells.merge(catch_per_scaler(stocks.assign(**{_MODELLED: 1.0})))
    met = plan[keys].merge(cells, how="left")
    planned = plan.reindex(columns=[_MODELLED])[_MODELLED]
    if len(clash := plan[(planned - met[_MODELLED]).abs() > 0]):
        cause = f"and the plan differ in the {_MODELLED} of {_cell_name(clash.iloc[0])}"
        raise InputError(f"{cause}; give it in one of them", file=source.path)
    given = planned.fillna(met[_MODELLED])
    assumed = given.isna() & met["catch_per_scaler"].notna()
    share = given.mask(assumed, 1.0)
    plan = plan.assign(catch_per_scaler=met["catch_per_scaler"] / share, **{_MODELLED: share})

    warnings = []
    if "proportion_vulnerable" not in stocks:
        warnings.append(
            f"{source.path.name} gives no proportion_vulnerable, so every fish is assumed to be of "
            "legal size. If some are not, projected catch is too high and a quota's scaler too low."
        )
    if assumed.any():
        fisheries = plan.loc[assumed, ["area", "gear"]].drop_duplicates()
        named = [
            f"{row.area} {row.gear}"
            + ("" if pd.isna(share := row.model_stock_proportion) else f" (FRAM has {share:g})")
            for row in fisheries.merge(_fram_fisheries(), how="left").itertuples()
        ]
        warnings.append(
            f"No {_MODELLED} is given for {listing(named, 6)}, so it is assumed to be 1: the "
            "stocks listed make up the whole catch. If they do not, projected catch is too low "
            "and a quota's scaler too high."
        )
    return plan, warnings


def _cell_name(row: pd.Series) -> str:
    return f"{row['area']} {row['gear']}, time step {row['time_step']}"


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
    catch = table["scaler"] * table["catch_per_scaler"]
    return table.assign(projected_catch=catch, model_stock_catch=catch * table[_MODELLED])


def _far_out_effort(table: pd.DataFrame, past: pd.DataFrame) -> list[str]:
    """A scaler is in proportion to effort, so effort in other units goes straight into it."""
    known = dict(list(past.groupby(CELL)["effort"]))
    warnings = []
    for row in table[(table["effort"] > 0) & (table["status"] == OK)].itertuples():
        efforts = known[row.area, row.gear, row.time_step]
        if range_warning("effort", 0, row.effort, efforts):
            warnings.append(
                f"{row.area} {row.gear}, time step {row.time_step}: effort is "
                f"{as_given(row.effort)}, far outside its past range of {as_given(efforts.min())} "
                f"to {as_given(efforts.max())}. Check its units."
            )
    return warnings


def _short_reference(table: pd.DataFrame, period: Period | None) -> list[str]:
    """A history may lack years of the reference period, as a whole or in one cell."""
    short: dict[tuple[Period, int], list[str]] = {}
    used = table[~table["status"].isin([CLOSED, "quota"]) & table["reference_years"].notna()]
    for _, row in used.drop_duplicates(CELL).iterrows():
        first, last = period or recommended_period(row["area"])
        if (years := int(row["reference_years"])) <= last - first:
            short.setdefault(((first, last), years), []).append(_cell_name(row))
    return [
        f"The history has only {years} of the {last - first + 1} reference years {first}-{last} "
        f"for {'; '.join(cells[:3])}{f'; and {len(cells) - 3} more' if len(cells) > 3 else ''}. "
        "The means are of the years that it has."
        for ((first, last), years), cells in short.items()
    ]


def _unused_history(past: pd.DataFrame) -> list[str]:
    """The default reference years are the report's, whatever years a user's history has."""
    first, last = past["year"].min(), past["year"].max()
    if BASE_PERIOD[0] <= first and last <= BASE_PERIOD[1]:
        return []
    return [
        f"The reference years are the report's, within {BASE_PERIOD[0]}-{BASE_PERIOD[1]}. To use "
        f"all of your history, give {option('--reference', f'{first}-{last}')}."
    ]


def _retrospective(
    plan: pd.DataFrame, past: pd.DataFrame, reference: Period | None
) -> pd.DataFrame:
    if "catch_per_scaler" not in plan:
        scaler = plan["postseason_scaler"]
        plan = plan.assign(catch_per_scaler=plan["catch"] / scaler.where(scaler > 0))
    covered = [
        period
        for period in (reference, BASE_PERIOD, RECENT_PERIOD)
        if period and past["year"].min() <= period[0] and period[1] <= past["year"].max()
    ]
    periods: dict[str, Period | None] = {
        f"{first}-{last}": (first, last) for first, last in covered
    }
    return retrospective(scalers_by_method(plan, past, periods | {"recommended": None}))
