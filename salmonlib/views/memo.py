"""The sentences of a report's first paragraph, which a reader may paste into a memo."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import paired_gain, point_forecasts
from salmonlib.subject import Subject
from salmonlib.text import counted, listing

RECENT_RUNS, _DECADE = 5, 10
_LEAST_FOR_A_CYCLE = 16
# A bias is called one if the share of misses on one side would come by chance under 1 time in 10,
# or if it is large.
_CHANCE = 0.1
# So many misses in a row, on one side and each at least so large, are named.
_STREAK, _LARGE_MISS = 3, 0.2

_PLAIN_NAMES = {
    "recommended": "Recommended",
    "pooled": "Pooled regression",
    "per_age": "Chosen model for each age",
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
    "hybrid_sibling": "Sibling, or four years before",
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
_IN_PROSE = {
    "recommended": "recommended model",
    "arima": "ARIMA model",
    "exponential_smoothing": "exponential smoothing model",
    "hybrid_sibling": "hybrid sibling model",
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
    return _PLAIN_NAMES.get(name, words[:1].upper() + words[1:]) + (f" ({rest}" if bracket else "")


def in_prose(model: str) -> str:
    """
    >>> in_prose("mean3"), in_prose("four_years_ago")
    ('the mean of the last 3 runs', 'the run four years before')
    """
    name = _IN_PROSE.get(model) or plain_name(model).removeprefix("The ")
    if name.startswith("ForecastR"):
        return name
    return f"the {name if name[:2].isupper() else name[0].lower() + name[1:]}"


def title(whose: str, subject: Subject, years: Iterable[int]) -> str:
    """
    >>> title("Elk River", Subject("coho", "escapement"), [2025])
    'Elk River coho: escapement forecast for 2025'
    >>> title("", Subject("coho"), [2025]), title("", Subject(), [2025])
    ('Coho run forecast for 2025', 'Run forecast for 2025')
    """
    named = not subject.species or subject.species.lower() in whose.lower()
    when = f"forecast for {listing(coming, 2)}" if (coming := sorted(set(years))) else "forecasts"
    if not whose:
        text = f"{subject.fish if subject.species else ''} {subject.quantity} {when}".strip()
        return text[0].upper() + text[1:]
    return f"{whose}{f' {subject.fish}' if not named else ''}: {subject.quantity} {when}"


def joined(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))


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


def usual_run(earlier: pd.Series, year: int, subject: Subject) -> str:
    """The 10-year and long-term means; and for a cyclic stock, that of the line of `year`.

    >>> runs = pd.Series([9000, 1000, 400, 1600] * 4, range(2008, 2024))
    >>> print(usual_run(runs, 2024, Subject()))  # doctest: +NORMALIZE_WHITESPACE
    The mean of the last 10 is 2,600, and of all 16 since 2008, 3,000. The stock has a 4-year cycle,
    and this line of it has averaged 9,000.
    """
    if len(earlier) <= RECENT_RUNS:
        return ""
    every = f"all {len(earlier)} since {earlier.index[0]}"
    text = f"The mean of {every} is {subject.figure(earlier.mean())}."
    if len(earlier) > _DECADE:
        decade, whole = subject.figure(earlier.tail(_DECADE).mean()), subject.figure(earlier.mean())
        text = f"The mean of the last {_DECADE} is {decade}, and of {every}, {whole}."
    if (period := _cycle(earlier)) and len(line := earlier[(earlier.index - year) % period == 0]):
        mean = subject.figure(line.mean())
        text += f" The stock has a {period}-year cycle, and this line of it has averaged {mean}."
    return text


def _cycle(runs: pd.Series) -> int | None:
    """The period whose lines explain most of the variance in the runs' logs, if one does."""
    logs = np.log(runs[runs > 0])
    if len(logs) < _LEAST_FOR_A_CYCLE or not logs.var():
        return None
    for period in (2, 4, 5):
        lines = logs.groupby(logs.index % period)
        if lines.ngroups == period and lines.transform("mean").var() > 0.5 * logs.var():
            left = (logs - lines.transform("mean")).var()
            # Lines of four years fall into two-year lines too, but leave those far from even.
            finer = (logs - logs.groupby(logs.index % 4).transform("mean")).var()
            return 4 if period == 2 and finer < 0.5 * left else period
    return None


def last_run(
    earlier: pd.Series, past: pd.DataFrame, subject: Subject, issued: pd.Series | None = None
) -> str:
    """The last run, beside the forecast that was `issued` for it, or else the one in `past`."""
    if earlier.empty:
        return ""
    year = earlier.index[-1]
    text = f"The {year} {subject.quantity} was {subject.counted(earlier.iloc[-1])}"
    if issued is not None and year in issued.index:
        return f"{text}, against an issued forecast of {subject.counted(issued[year])}."
    if len(made := past[past["year"] == year]):
        answer = subject.figure(point_forecasts(made).iloc[0])
        return f"{text}; this method's forecast for it would have been {answer}."
    return f"{text}."


def goal(threshold: float, chance: float, subject: Subject) -> str:
    return f"The chance that it falls below {subject.exact(threshold)} is {chance_text(chance)}."


def record(
    past: pd.DataFrame, model: str, rival: str | None = None, seed: int = 0, who: str = "the method"
) -> str:
    """How a model did on the totals in `past`: its miss, its range, its bias, and a rival."""
    own = past[past["model"] == model]
    if own.empty:
        return "There are no earlier years to test the method on."
    own = own.assign(median=point_forecasts(own))
    count, came = len(own), own["observed"]
    misses = (own["median"] / came - 1)[came > 0].abs()
    held = int(came.between(own["q10"], own["q90"]).sum())
    unit = "year" if own["year"].is_unique else "forecast"
    if count > 2 and came.nunique() == 1 and misses.mean() < 0.02 and unit == "year":
        return f"The outcome was the same in all {count} past years, so they do not test {who}."
    clauses = [f"had the outcome inside its 80% range in {held}"]
    if len(misses):
        typical = f" ({share_text(misses.median())} in a typical year)" if len(misses) > 2 else ""
        clauses.insert(0, f"missed by {share_text(misses.mean())} on average{typical}")
    sentences = [
        f"Tested on {counted(count, f'past {unit}')}, {who} {' and '.join(clauses)}.",
        _what_makes_the_mean(own, misses),
        bias(own),
        _against(past, model, rival, seed) if rival else "",
    ]
    return joined(sentences)


def _what_makes_the_mean(own: pd.DataFrame, misses: pd.Series) -> str:
    """A percent error has no upper bound, and a run of no fish has none at all."""
    sentences = []
    if len(misses) > 4 and misses.max() > max(misses.sum() / 2, 1):
        place = misses.to_numpy().argmax()
        worst, others = own[own["observed"] > 0].iloc[place], np.delete(misses.to_numpy(), place)
        when = (
            str(worst["year"]) if own["year"].is_unique else f"{worst['stock']} in {worst['year']}"
        )
        sentences.append(
            f"Most of that average comes from {when}, when far fewer came than were forecast; "
            f"without it the average is {share_text(others.mean())}."
        )
    if 0 < len(misses) < len(own):
        sentences.append(f"These percents leave out the {len(own) - len(misses)} with no fish.")
    return " ".join(sentences)


def bias(own: pd.DataFrame) -> str:
    """Whether the `median` of these rows tends to lie on one side of what was `observed`."""
    from scipy.special import bdtr

    errors = (own["median"] / own["observed"] - 1)[own["observed"] > 0]
    if len(errors) < 3:
        return ""
    typical, lately = errors.median(), _latest_misses(own)
    if abs(typical) < 0.02:
        return lately or "It ran neither high nor low."
    high, low = (int((sign * (own["median"] - own["observed"]) > 0).sum()) for sign in (1, -1))
    side, count = ("high", high) if typical > 0 else ("low", low)
    text = f"It ran too {side} in {count} of the {len(own)}"
    if 2 * bdtr(min(high, low), high + low, 0.5) < _CHANCE or abs(typical) > 0.15:
        text += f", and its median error was {abs(typical):.0%} {side}"
        if errors.mean() * np.sign(typical) < -0.02:
            other = "low" if side == "high" else "high"
            mean = f"{abs(errors.mean()):.0%} {other}"
            text += f", though larger misses the other way make the mean {mean}"
    elif not lately:
        text += ", which is no clear bias"
    return f"{text}. {lately}".strip()


def _latest_misses(own: pd.DataFrame) -> str:
    """A bias that has just set in is hidden by the years before it."""
    if "year" not in own or not own["year"].is_unique:
        return ""
    last = own.sort_values("year").tail(_STREAK)
    errors = last["median"] / last["observed"].where(last["observed"] > 0) - 1
    for side, sign in (("high", 1), ("low", -1)):
        if (sign * errors >= _LARGE_MISS).all():
            sizes = listing(f"{abs(error):.0%}" for error in errors)
            return f"Its last {_STREAK} forecasts were all too {side}, by {sizes}."
    return ""


def _against(past: pd.DataFrame, model: str, rival: str, seed: int) -> str:
    try:
        gain = paired_gain(past, model, rival, seed=seed)
    except NotEnoughData:
        return ""
    name = in_prose(rival)
    theirs = past[past["model"] == rival]
    if np.isinf(gain.lower) or np.allclose(point_forecasts(theirs), theirs["observed"], rtol=0.01):
        return ""
    fewer = gain.years < past["year"][past["model"] == model].nunique()
    it = f"In the {gain.years} years that both forecast, it" if fewer else "It"
    if gain.verdict == "better":
        return f"{it} did clearly better than {name}, with {gain.percent:.0f}% less error."
    if gain.verdict == "worse":
        return f"{it} did clearly worse than {name}, with {-gain.percent:.0f}% more error."
    return f"{it} did not do clearly better or worse than {name}."
