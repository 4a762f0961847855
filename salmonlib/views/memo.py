"""The sentences of a report's first paragraph, which a reader may paste into a memo."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import paired_gain
from salmonlib.subject import Subject
from salmonlib.text import listing

RECENT_RUNS = 5
# A bias is called one if the share of misses on one side would come by chance under 1 time in 10,
# or if it is large.
_CHANCE = 0.1

_PLAIN_NAMES = {
    "recommended": "Recommended",
    "pooled": "Pooled regression",
    "issued": "Your forecast",
    "combined": "Mean of yours and ours",
    "last_year": "Last run",
    "four_years_ago": "The run four years before",
    "exponential_smoothing": "Exponential smoothing",
    "arima": "ARIMA",
    "sibling_simple": "Sibling ratio",
    "sibling_log_power": "Sibling regression",
    "sibling_kalman": "Sibling regression, drifting",
    "sibling_covariate": "Sibling regression with covariates",
    "covariate_regression": "Regression on covariates",
    "return_rate": "Return rate",
    "hybrid_sibling": "Sibling or past mean",
    "ricker": "Ricker curve",
    "ricker_ar1": "Ricker curve, with carry-over",
    "ricker_sst": "Ricker curve, with sea temperature",
    "ricker_pink": "Ricker curve, with pink salmon",
    "kalman": "Ricker curve, drifting",
    "mixed": "Ricker curve, shared by stocks",
    "average": "Average of the best pair",
    "gp": "Gaussian process",
    "mape_weighted": "Members weighted by percent error",
    "rmse_weighted": "Members weighted by squared error",
    "msa_weighted": "Members weighted by log error",
    "stacked": "Members with fitted weights",
    "best_single": "Best member alone",
    "mixture": "Members mixed, for a wider range",
    "last year": "Last run",
    "mean of last 4": "Mean of the last 4 runs",
    "smolts × return rate": "Smolts' past return rate",
}
_WORDS = {
    "forecastr": "ForecastR's",
    "ets": "smoothing",
    "boxcox": "(Box-Cox)",
    "kalman": "Kalman sibling",
}


def plain_name(model: str) -> str:
    """
    >>> plain_name("mean4"), plain_name("return_rate(smolts)"), plain_name("forecastr_arima")
    ('Mean of the last 4 runs', 'Return rate (smolts)', "ForecastR's ARIMA")
    """
    name, bracket, rest = model.partition("(")
    if found := re.fullmatch(r"mean(\d+)", name):
        return f"Mean of the last {found[1]} runs"
    acronyms = ("arima", "glm", "mape", "msa", "rmse")
    words = " ".join(w.upper() if w in acronyms else _WORDS.get(w, w) for w in name.split("_"))
    return _PLAIN_NAMES.get(name, words[:1].upper() + words[1:]) + f" ({rest}" * bool(bracket)


def in_prose(model: str) -> str:
    """
    >>> in_prose("mean3"), in_prose("four_years_ago")
    ('the mean of the last 3 runs', 'the run four years before')
    """
    name = plain_name(model).removeprefix("The ")
    return f"the {name[0].lower()}{name[1:]}"


def cause(reason: str) -> str:
    """A model's reason for failing as a whole clause. Some reasons come without a subject.

    >>> cause("needs 5 past runs"), cause("has had no fish"), cause("the fit failed")
    ('the model needs 5 past runs', 'the stock has had no fish', 'the fit failed')
    """
    subjects = {"needs": "the model ", "gave": "the model ", "gives": "the model "}
    return (subjects | {"has": "the stock "}).get(reason.partition(" ")[0], "") + reason


def title(whose: str, subject: Subject, years: Iterable[int]) -> str:
    """
    >>> title("Elk River", Subject("coho", "escapement"), [2025])
    'Elk River coho: escapement forecast for 2025'
    """
    named = not subject.species or subject.species.lower() in whose.lower()
    when = f"forecast for {listing(coming, 2)}" if (coming := sorted(set(years))) else "forecasts"
    return f"{whose}{f' {subject.fish}' * (not named)}: {subject.quantity} {when}"


def share_text(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def relative(value: float, usual: float) -> str:
    """
    >>> [relative(value, 100) for value in (41, 103, 150, 240)]
    ['59% below', 'close to', '50% above', '2.4 times']
    """
    change = value / usual - 1 if usual else np.inf if value else 0
    if abs(change) < 0.05:
        return "close to"
    if change >= 1:
        return f"{change + 1:.1f} times" if usual else "above"
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'}"


def chance_text(chance: float) -> str:
    """
    >>> chance_text(0.237), chance_text(0.0), chance_text(0.999)
    ('24%', 'under 1%', 'over 99%')
    """
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def expectation(row: pd.Series, subject: Subject, of: str = "") -> str:
    """A row of a backtest as "We expect ...". `of` names the stock."""
    estimate = subject.estimate(row["median"], row["q10"], row["q90"])
    where = f" for {of}" if of else ""
    return f"We expect the {row['year']} {subject.quantity}{where} to be {estimate}."


def comparison(median: float, earlier: pd.Series, subject: Subject) -> str:
    """Where a forecast stands among the `earlier` runs, which are indexed by year.

    >>> runs = pd.Series([900, 50, 300, 200, 250, 150, 300, 400, 350], range(2016, 2025))
    >>> print(comparison(120, runs, Subject()))
    That is 59% below the mean of the last 5 runs (290), and would be the smallest since 2017.
    """
    if earlier.empty:
        return ""
    recent = earlier.tail(RECENT_RUNS)
    mean = recent.mean()
    how = relative(median, mean)
    text = f"That is {how} the mean of the last {len(recent)} runs ({subject.figure(mean)})"
    for word, passed in [("smallest", earlier <= median), ("largest", earlier >= median)]:
        if how != "close to" and not passed.tail(RECENT_RUNS).any():
            when = (
                f"since {earlier.index[passed][-1]}"
                if passed.any()
                else f"of the {len(earlier) + 1} on record"
            )
            return f"{text}, and would be the {word} {when}."
    return f"{text}."


def goal(threshold: float, chance: float, subject: Subject) -> str:
    units = (
        "" if subject.measure in (subject.fish, "in the file's units") else f" {subject.measure}"
    )
    return f"The chance that it falls below {threshold:,.10g}{units} is {chance_text(chance)}."


def record(
    past: pd.DataFrame, model: str, rival: str | None = None, seed: int = 0, who: str = "the method"
) -> str:
    """How a model did on the totals in `past`: its miss, its range, its bias, and a rival."""
    own = past[past["model"] == model]
    if own.empty:
        return "There are no earlier years to test the method on."
    count, came = len(own), own["observed"]
    ratios = (own["median"] / came)[came > 0]
    held = int(came.between(own["q10"], own["q90"]).sum())
    unit = "year" if own["year"].is_unique else "forecast"
    miss = (ratios - 1).abs().mean()
    if count > 2 and came.nunique() == 1 and miss < 0.02 and unit == "year":
        return f"The outcome was the same in all {count} past years, so they do not test {who}."
    clauses = [f"missed by {share_text(miss)} on average"] if len(ratios) else []
    clauses.append(f"had the outcome inside its 80% range in {held}")
    text = f"Tested on {count} past {unit}{'s' * (count > 1)}, {who} {' and '.join(clauses)}."
    return " ".join(filter(None, [text, bias(own), rival and _against(past, model, rival, seed)]))


def bias(own: pd.DataFrame) -> str:
    """Whether the `median` of these rows tends to lie on one side of what was `observed`."""
    from scipy.special import bdtr

    ratios = (own["median"] / own["observed"])[own["observed"] > 0]
    high, low = (int((sign * (own["median"] - own["observed"]) > 0).sum()) for sign in (1, -1))
    if len(ratios) < 3 or (size := abs(ratios.median() - 1)) < 0.02:
        return "It ran neither high nor low." * (len(ratios) >= 3)
    side, count = ("high", high) if ratios.median() > 1 else ("low", low)
    if 2 * bdtr(min(high, low), high + low, 0.5) < _CHANCE or size > 0.15:
        median = f"its median error was {size:.0%} {side}"
        return f"It ran too {side} in {count} of the {len(own)}, and {median}."
    return f"It ran too {side} in {count} of the {len(own)}, which is no clear bias."


def _against(past: pd.DataFrame, model: str, rival: str, seed: int) -> str:
    try:
        gain = paired_gain(past, model, rival, seed=seed)
    except NotEnoughData:
        return ""
    name = in_prose(rival)
    theirs = past[past["model"] == rival]
    if np.isinf(gain.lower) or np.allclose(theirs["median"], theirs["observed"], rtol=0.01):
        return ""
    if gain.verdict == "better":
        return f"It did clearly better than {name}, with {gain.percent:.0f}% less error."
    if gain.verdict == "worse":
        return f"It did clearly worse than {name}, with {-gain.percent:.0f}% more error."
    return f"It did not do clearly better or worse than {name}."
