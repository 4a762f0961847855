"""What a column's name suggests, for every reader. `evidence` holds a name to the numbers."""

import re
from functools import lru_cache

SPREAD, BOUND, ID, SAMPLE, FORECAST = "a spread", "a bound", "an ID", "a sample size", "a forecast"
YEARS = "years"
PERCENTILES = {
    "2.5",
    "025",
    "5",
    "05",
    "10",
    "20",
    "25",
    "50",
    "75",
    "80",
    "90",
    "95",
    "97.5",
    "975",
}

# These are for a name's key, which has no spaces or punctuation.
_WHOSE = r"(coho|chinook|sockeye|chum|steelhead|total|n)?"
JACKS = re.compile(rf"{_WHOSE}jacks?{_WHOSE}(count|returns?)?")
ADULTS = re.compile(rf"{_WHOSE}adults?{_WHOSE}(count|returns?)?")
TOTAL = re.compile(r"(grand)?total(count|fish)?|(total)?(returns?|run|runsize|recruits)(total)?")
ANY_COUNT = re.compile(r"(total)?(counts?|number|n|fish|adults|value)")
SMOLT_YEAR = re.compile(r"(smolt|(out)?migration|(ocean|sea)?entry|release)(yr|year|class)")
CATCH = re.compile(r"(total)?(catch|harvest|hvst|harv|landings)")
FISHERY = re.compile(
    r"catch|harvest|landings|commercial|sport|recreation|subsist|personaluse|tribal|troll|gillnet"
    r"|seine"
)
BROODSTOCK = re.compile(r"broodstock|removals?|removed")
RATE = re.compile(r"rate|percent|pct|prop|cpue|effort|lag|prev|prior")
# Columns of labels: those that split a run into parts, and those that give its fish again.
SPLITS_A_RUN = re.compile(r"origin|sex|gear|rear|mark|clip|disposition|fishery|sector")
REPEATS_A_RUN = re.compile(r"meth|source|model|version|scenario|quantile|statistic|estimatetype")
# A label, in such a column, of a row that holds no count.
FORECAST_LABEL = re.compile(r"(preseason)?(forecast(s|ed)?|predict(ed|ions?)|project(ed|ions?))")

# The rest are for a name's words, with a space between each two.
_MONTH = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?"
)
_SPREADS = r"sd|se|cv|sem|stdev|stderr|var|variance|(std?|standard) (err|dev)\w*"
_LEVEL = r"(2\.5|0?5|10|25|50|68|75|80|90|95|97\.5|025|975)"
_KINDS = {
    SPREAD: rf"\b({_SPREADS})$|^(sd|stdev|variance)\b"
    r"|^(se|cv) (of|run|returns?|abund\w*|esc\w*|spawn\w*|estimate|total|count)\b",
    BOUND: rf"\b([lu]c[lib]|lwr|upr|ci|hdi|bounds?|percentile|quantile|pctl)\b|\bq {_LEVEL}$"
    rf"|\b(low(er)?|upper|high) ({_LEVEL}|cl|limit)\b|\b{_LEVEL} (low(er)?|upper|high)\b"
    r"|(low(er)?|upper|high)(ci|cl|bound|limit)",
    ID: r"\b((pop|stock|site|record|object|row|stream)?id|code|uid)$|^id\b|^(row|unnamed \d+)$",
    SAMPLE: r"^(n|naged|n aged)$|sample",
    FORECAST: r"forecast|pred(?!at)|issued|^fc$",
}
_PLACE = re.compile(r"river|creek|lake|fork|\b(bay|ck|cr|brook|slough)\b")
_PART = re.compile(
    rf"\b({_MONTH}|wild|natural|hatchery|(fe)?males?|jacks?|adults?|(un)?(marked|clipped)|early"
    rf"|late|spring|summer|fall|winter|esc\w*|spawners)\b|{FISHERY.pattern}|{BROODSTOCK.pattern}"
)
_MEASURE = re.compile(
    r"\b(cv|se|sd|id|lag|log|ln|pdo|npgo|enso|sst|cpue|n|low(er)?|upp(er)?|high|m(in|ax)"
    r"|ages?|days?|date|wind|snow|sport|boats?)\b|catch|harvest|spawn|escape|temp|flow|rain"
    r"|precip|discharge|upwell|salinity|copepod|forecast|issued|predict|error|index|smolt|fry|juv"
    r"|parr|egg|releas|jack|rate|surv|percent|%|prop|length|weight|effort|permit|vessel|price|goal"
    rf"|^({_MONTH})$|year|bound|mean|redd|hatchery|wild|natural|male|commercial|subsist|sample"
    r"|outmigra"
)


@lru_cache(maxsize=2**12)
def words(title: str) -> str:
    """
    >>> words("PopID"), words("Abund.SD (fish)"), words("q97.5")
    ('pop id', 'abund sd fish', 'q 97.5')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()
    return " ".join(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?|%", spaced))


def kind_of(title: str) -> str | None:
    """What a name says that its numbers are, if not fish.

    >>> [kind_of(name) for name in ("Abund.SD", "Lower 95", "PopID", "SE Alaska", "Elk River, ID")]
    ['a spread', 'a bound', 'an ID', None, None]
    """
    texts = words(title), words(re.sub(r"\(.*?\)|%", "", title))
    kinds = (kind for kind, pattern in _KINDS.items() if any(re.search(pattern, t) for t in texts))
    return next((kind for kind in kinds if kind != ID or not is_place(title)), None)


def may_be_a_bound(title: str) -> bool:
    """Upper and Lower name reaches of a river too."""
    return bool(re.search(r"\b(lower|upper)$", words(title))) and not is_place(title)


def is_place(title: str) -> bool:
    return bool(_PLACE.search(words(title)))


def is_month(title: str) -> bool:
    return bool(re.fullmatch(_MONTH, words(title)))


def is_part(title: str) -> bool:
    """Whether a name is that of some of a run's fish, and not of a total of them."""
    return (is_place(title) or bool(_PART.search(words(title)))) and "total" not in words(title)


def is_measure(title: str) -> bool:
    """Whether a name is that of a measurement or of a part of a run, and so not of a stock."""
    return bool(_MEASURE.search(words(title))) and not is_place(title)
