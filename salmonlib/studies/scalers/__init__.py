"""Carey's (2023) equations and periods, tested against the postseason scalers."""

import pandas as pd

from salmonlib.datasets import bundled
from salmonlib.datasets.ocean import ocean_fisheries
from salmonlib.evaluation import Gain, paired_gain
from salmonlib.scalers import RECENT_PERIOD, scalers_by_method
from salmonlib.scalers.left_out import PERIODS as PERIODS
from salmonlib.scalers.left_out import leave_each_year_out
from salmonlib.scalers.ports import by_time_step
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import Finding


def base_period() -> pd.DataFrame:
    return bundled("scalers/tables1_2_base_period")


@once
def left_out() -> pd.DataFrame:
    return leave_each_year_out(base_period())


@once
def council() -> pd.DataFrame:
    """The Council's effort and catch, by area, gear, time step and year."""
    return by_time_step(ocean_fisheries())


def catch_projections() -> pd.DataFrame:
    """The report's retrospective, for those of its years whose postseason scalers are printed.

    The actual catch over the postseason scaler stands for FRAM's abundance.
    """
    steps = council().merge(base_period().drop(columns="effort"))
    steps = steps[steps["year"].between(*RECENT_PERIOD)]
    steps = steps.assign(
        catch_per_scaler=steps["catch"] / steps["scaler"].where(steps["scaler"] > 0)
    )
    return scalers_by_method(steps, base_period(), PERIODS)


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
