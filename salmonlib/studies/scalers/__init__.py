"""Carey's (2023) equations and periods, tested against the postseason scalers."""

import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.evaluation import Gain, common_targets, paired_gain
from salmonlib.scalers import BASE_PERIOD, RECENT_PERIOD, scalers_by_method
from salmonlib.scalers.equations import Period
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import Finding

PERIODS: dict[str, Period | None] = {
    "2007-2013": BASE_PERIOD,
    "2010-2013": RECENT_PERIOD,
    "recommended": None,
}


def base_period() -> pd.DataFrame:
    return bundled("scalers/tables1_2_base_period")


def leave_each_year_out(
    history: pd.DataFrame, periods: dict[str, Period | None] = PERIODS
) -> pd.DataFrame:
    """Each open season's scaler from its actual effort and the other years, as a backtest table.

    Time step 4 is left out, because it is the next year's time step 1.
    """
    is_open = (history["effort"] > 0) & history["scaler"].notna() & (history["time_step"] < 4)
    seasons = history[is_open].rename(columns={"scaler": "observed"})
    parts = []
    for year, rows in seasons.groupby("year"):
        others = history.assign(effort=history["effort"].mask(history["year"] == year))
        parts.append(scalers_by_method(rows, others, periods))
    table = pd.concat(parts, ignore_index=True).rename(columns={"preseason": "median"})
    table["fishery"] = table["area"] + " " + table["gear"]
    table["stock"] = table["fishery"] + ", step " + table["time_step"].astype(str)
    table["model"] = "Equation " + table["equation"].astype(str) + ", " + table["period"]
    return common_targets(table.dropna(subset="median"))


@once
def left_out() -> pd.DataFrame:
    return leave_each_year_out(base_period())


def equation_gain(period: str = "recommended", without: str = "") -> Gain:
    """Of equation 2 over equation 1, with the fishery `without` left out."""
    rows = left_out()[left_out()["fishery"] != without]
    return paired_gain(rows, f"Equation 2, {period}", f"Equation 1, {period}")


def period_gain(areas: list[str]) -> Gain:
    """Of 2010-2013 over 2007-2013, under equation 2."""
    rows = left_out()[left_out()["area"].isin(areas)]
    return paired_gain(rows, "Equation 2, 2010-2013", "Equation 2, 2007-2013")


def finding() -> Finding:
    """On the base period, since the recommended periods were chosen on the years tested."""
    gain, kmz = equation_gain("2007-2013"), period_gain(["KMZ"])
    text = checked(
        f"The corrected equation is better: it cuts the average error by {gain.percent:.0f}% "
        "when each past year is predicted from the others. The shorter reference period seems to "
        "help in the Klamath Management Zone too, but it was chosen with hindsight and its gain "
        "could be chance.",
        {
            "is better": gain.verdict == "better",
            "seems to help": kmz.percent > 0,
            "could be chance": kmz.lower < 0,
        },
    )
    return Finding(text, "Scalers: corrected equation against the old, years left out (MAE)", gain)
