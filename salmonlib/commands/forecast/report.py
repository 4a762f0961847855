"""The body of the forecast's report: the tables that a memo prints, and the record."""

import numpy as np
import pandas as pd

from salmonlib.ages import age_order
from salmonlib.commands.forecast import appendix
from salmonlib.commands.forecast.answer import stock_paragraphs
from salmonlib.commands.forecast.figures import age_name
from salmonlib.commands.forecast.findings import DRAWN_STOCKS, OURS, Findings
from salmonlib.evaluation.apportioning import apportioned, whole_parts
from salmonlib.forecast_run import ours
from salmonlib.history import TOTAL
from salmonlib.subject import Subject
from salmonlib.views import memo
from salmonlib.views.forecasts import chances_table, outcome_table
from salmonlib.views.report import Section
from salmonlib.views.report_parts import HAESEKER, INTERVAL, Parts, record_chart
from salmonlib.views.tables import Shown

# Several ages with less than this of the forecast, and of the last run, share one row.
_RARE = 0.005
_OUR_METHOD = (
    "The recommended model forecasts each age's return in logs, as a departure from its recent "
    "level. The departure is a regression on the age's own recent returns and cycle, its younger "
    "siblings of last year (Peterman 1982), its spawners (or else the run of their year), any "
    "neighbouring stocks, and any predictors. The coefficients start from those of about 230 "
    "Pacific salmon stocks, and move as far as this stock's record justifies. The forecast is a "
    "median: the run is as likely to be above as below. Its range is scaled to earlier errors. A "
    "run under half the forecast is taken to be likelier than one over twice it."
)
_LEADING = (
    "The leading model was chosen by the report's author, and is shown and scored by its own "
    "answer. Its range comes from its past errors. If it was chosen for its record, that record "
    "flatters it."
)
_RECORD = (
    "The record comes from refitting before each past year, on earlier years only, as in Haeseker "
    "et al. (2008). Only the recommended model's starting coefficients have seen later years, "
    "which flatters it a little. A typical year's miss is the median one. Against a rival, error "
    "is the mean absolute error, and “clearly” means that so large a gap would come by chance "
    "under 1 time in 20."
)
_PETERMAN = (
    "Peterman (1982). Model of salmon age structure and its use in preseason forecasting and "
    "studies of marine survival. Canadian Journal of Fisheries and Aquatic Sciences 39: 1444–1452."
)


def sections(found: Findings) -> list[Section]:
    if len(found.stocks) == 1:
        parts = _stock_parts(found, found.stocks[0], drawn=True)
        body = [Section(title, own) for title, own in parts.items() if own]
    else:
        body = [Section("All forecasts", [_summary(found)])]
        for place, stock in enumerate(found.stocks):
            parts = _stock_parts(found, stock, drawn=place < DRAWN_STOCKS)
            flat = [part for own in parts.values() for part in own]
            body.append(Section(stock, [*stock_paragraphs(found, stock), *flat], folded=True))
    leading = [] if found.lead == OURS else [_LEADING]
    method = Section("Method", [*leading, _OUR_METHOD, _RECORD, HAESEKER, _PETERMAN])
    return [*body, method, *appendix.sections(found)]


def _stock_parts(found: Findings, stock: str, *, drawn: bool) -> dict[str, Parts]:
    coming, subject = found.coming(stock), found.subjects[stock]
    past, forecast = ours(found.past(stock), found.lead), Parts()
    if drawn:
        level = coming["threshold"].iloc[0] if "threshold" in coming else None
        forecast.append(record_chart(past, coming, found.runs(stock), subject, level))
    forecast.append(chances_table(found.fit.headline.query("stock == @stock"), subject))
    return {
        "The forecast": forecast,
        "By age": _by_age(found, stock, int(coming["year"].iloc[0])),
        "Harvest and the goal": found.decision.parts(stock, subject, drawn=drawn),
        "Past forecasts and what came": (
            [outcome_table(past, subject, found.issued(stock))] if len(past) else []
        ),
    }


def _adding_up(parts: pd.Series, subject: Subject) -> tuple[pd.Series, int]:
    """The parts, rounded so that they add up as printed; and their decimal places."""
    places = 0
    if subject.units != "fish" and parts.sum() > 0:
        places = int(np.clip(3 - np.floor(np.log10(parts.sum())), 0, 6))
    return whole_parts(parts * 10**places) / 10**places, places


def _by_age(found: Findings, stock: str, year: int) -> Parts:
    rows, subject = found.by_age(stock, year, found.lead), found.subjects[stock]
    if len(rows) < 3:
        return []
    rows = rows.assign(median=apportioned(rows, point=None)).set_index("age")
    table = rows.loc[sorted(rows.index, key=age_order), list(INTERVAL)]
    last, history = found.runs(stock, year).index[-1], found.fit.read.history
    table["last"] = [history.series(stock, age).get(last, np.nan) for age in table.index]
    table = _rare_ages_together(table)
    ages, places = _adding_up(table["median"].drop(TOTAL), subject)
    shares = whole_parts(100 * (table["median"].drop(TOTAL) / table.at[TOTAL, "median"]).fillna(0))
    table = table.assign(median=ages, share=shares)[[*INTERVAL, "share", "last"]]
    table.loc[TOTAL, ["median", "share"]] = ages.sum(), shares.sum()
    table = table.rename(columns=INTERVAL | {"share": "Share (%)", "last": f"In {last}"})
    caption = (
        f"The forecast for {year} by age ({subject.measure}), shared out so that the ages add up. "
        "Each range is that age's own, and ranges do not add up."
    )
    formats = dict.fromkeys(table, f",.{places}f") | {"Share (%)": ".0f"}
    return [Shown(table.rename(age_name).rename_axis("Age"), caption, formats)]


def _rare_ages_together(table: pd.DataFrame) -> pd.DataFrame:
    counts = table[["median", "last"]]
    rare = (counts.fillna(0) < _RARE * counts.loc[TOTAL]).all(axis=1)
    if rare.sum() < 3:
        return table
    others = counts[rare].sum().to_frame("others").T
    return pd.concat([table[~rare].drop(TOTAL), others, table.loc[[TOTAL]]])


def _summary(found: Findings) -> Shown:
    """The stocks in the file's order, under their regions, with sums that add up."""
    rows, subject = found.headline.reset_index(drop=True), found.subjects[found.stocks[0]]
    places = _adding_up(rows["median"], subject)[1]
    table = rows[["stock", "year", *INTERVAL]].assign(median=rows["median"].round(places))
    earlier = [found.runs(row.stock, row.year) for row in rows.itertuples()]
    table["Last run"] = [runs.iloc[-1] for runs in earlier]
    table["Mean of last 5"] = [runs.tail(memo.RECENT_RUNS).mean() for runs in earlier]
    if found.lead != OURS:
        own = ours(found.fit.run.coming).set_index(["stock", "year"])["median"]
        table["Recommended"] = [own.get((row.stock, row.year)) for row in rows.itertuples()]
    if "goals" in found.tables:
        goals = rows[["stock", "year"]].merge(found.tables["goals"], how="left")
        table["Goal from"], table["Safe harvest"] = goals["lower"], goals["safe_harvest"]
        table["Chance of falling short"] = goals["chance_below"].map(memo.chance_text, "ignore")
    if "threshold" in rows:
        table["Chance below threshold"] = rows["chance_below"].map(memo.chance_text)
    table = _with_sums(found, table).rename(columns={"stock": "Stock", "year": "Year", **INTERVAL})
    units = Subject(units=subject.units).measure.removeprefix("in ")
    caption = (
        f"In {units}. A sum's forecast adds up its stocks'. Its range allows for stocks that are "
        "high or low together."
    )
    return Shown(table, caption, dict.fromkeys(table.select_dtypes(float), f",.{places}f"))


def _with_sums(found: Findings, table: pd.DataFrame) -> pd.DataFrame:
    def line(row: pd.Series, label: str) -> pd.DataFrame:
        members = table["stock"].isin(row["stocks"].split("; ")) & (table["year"] == row["year"])
        added = table[members].filter(["median", "Last run", "Mean of last 5", "Recommended"]).sum()
        return pd.DataFrame([{"stock": label, **row[["year", "q10", "q90"]], **added}])

    regions = table["stock"].map(lambda stock: found.fit.regions.get(stock, ""))
    subtotals = found.tables.get("regions", pd.DataFrame(columns=["region"])).set_index("region")
    parts = []
    for region, own in table.groupby(regions, sort=False):
        parts.append(own)
        if region in subtotals.index:
            parts.append(line(subtotals.loc[region], f"Sum for {region}"))
    sums = found.tables.get("sum", pd.DataFrame())
    for _, row in sums.iterrows():
        kind = f" {row['species']}" if len(sums) > 1 else ""
        parts.append(line(row, f"Sum of {row['stocks'].count('; ') + 1}{kind}"))
    return pd.concat(parts, ignore_index=True)
