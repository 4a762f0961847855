"""What the report of `salmonlib ensemble` says of the ensemble itself."""

import pandas as pd

from salmonlib.subject import Subject
from salmonlib.views.memo import plain_name
from salmonlib.views.report import Section
from salmonlib.views.report_parts import METHODOLOGY_REVIEW
from salmonlib.views.tables import Shown

_REFERENCES = (
    "Hyndman and Khandakar (2008). Automatic time series forecasting: the forecast package for R. "
    "Journal of Statistical Software.",
    "Leeman, Conley, Sorel and Buehrens (2023). An evaluation of preseason ocean abundance "
    f"forecasts for Oregon Production Area hatchery Coho salmon. {METHODOLOGY_REVIEW}",
)

_COMBINED = {
    "mape_weighted": "are averaged, each weighted by the inverse of its percent error",
    "rmse_weighted": "are averaged, each weighted by the inverse of its root mean square error",
    "msa_weighted": "are averaged, each weighted by the inverse of its error as a ratio",
    "stacked": "are averaged, with the weights that would have had the least percent error",
    "best_single": "are ranked by their percent error, and the first is used alone",
    "mixture": "are mixed, each weighted by the inverse of its percent error",
    "yearly": "are combined in whichever of five ways had the least percent error in those years",
}


def chosen_method(methods: pd.DataFrame) -> str:
    """From the command's table `methods`."""
    year, chosen = methods.iloc[-1][["year", "method"]]
    return (
        f"The method is chosen each year on earlier years. For {year} it is “{plain_name(chosen)}”."
    )


def method(
    response: str,
    has_covariates: bool,
    most: int,
    members: int,
    window: int,
    way: str = "mape_weighted",
) -> list[str]:
    model = (
        "is forecast from its own past by an ARIMA model, chosen as in Hyndman and Khandakar "
        "(2008). With no covariates, that is the only member of the ensemble of Leeman et al. "
        "(2023)."
    )
    if has_covariates:
        model = (
            f"is regressed on every set of up to {most} of the covariates, with errors that carry "
            "over from year to year (ARIMA; Hyndman and Khandakar 2008). As in Leeman et al. "
            f"(2023), the best {members} of these models over the last {window} years, or as many "
            f"as there are, {_COMBINED[way]}."
        )
    return [
        f"The log of the column “{response}” {model} The forecast is a median: the outcome is as "
        "likely to be above as below. The record comes from repeating all of this before each "
        "past year, on earlier years only.",
        *_REFERENCES,
    ]


def member_sections(members: pd.DataFrame, subject: Subject) -> list[Section]:
    """From the command's table `members`."""
    used = members[members["weight"] > 0]
    year = used["year"].max()
    latest = used[used["year"] == year].sort_values("weight", ascending=False)
    table = pd.DataFrame(
        {
            "Covariates": latest["covariates"].str.replace("+", " + "),
            "ARIMA order": latest["order"],
            "Forecast": latest["median"],
            "Weight (%)": 100 * latest["weight"],
        }
    )
    caption = (
        f"The models behind the forecast for {year} ({subject.measure}). A covariate that is in "
        "most of them has earned its place in recent years."
    )
    failed = (members["failure"] != "").sum()
    outcome = f"{failed:,} failed; members.csv says why" if failed else "none failed"
    count = f"Of {len(members):,} fits over all the years, {outcome}."
    shown = Shown(table, caption, {"Weight (%)": ".0f"})
    return [Section("The members of the ensemble", [shown, count], folded=True)]
