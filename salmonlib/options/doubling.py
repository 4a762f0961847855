"""The options of `salmonlib doubling`, and of `DoublingTest`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from salmonlib.arguments import Several, names, whole_names
from salmonlib.options.definition import Option, Tabular
from salmonlib.options.reading import ReadOptions
from salmonlib.options.shared import (
    CommandOptions,
    Jobs,
    OneFile,
    Period,
    Quantity,
    Seed,
    Species,
    Units,
    period_text,
)

_LUCK = "Is the gain more than luck?"
_COUNTS = "From counts to production"
_MODEL = "A state-space model, to judge luck instead"


@dataclass(frozen=True, kw_only=True)
class DoublingTestOptions:
    """Those that shape the verdicts."""

    streams: Annotated[
        Several | None,
        Option(
            "NAME", "Only this stream. Repeatable.", "stream", plain=whole_names, repeatable=True
        ),
    ] = None
    baseline: Annotated[Period, Option("YEARS", "The years to double.", plain=period_text)] = (
        "1967-1991"
    )
    since: Annotated[int | None, Option("YEAR", "Skip later years before this one.")] = None
    cv: Annotated[
        float | None, Option("SHARE", "Measurement error where there is no se. Default: 0.25")
    ] = None
    confidence: Annotated[float, Option("P", "The probability that a verdict needs.")] = 0.95
    change: Annotated[
        Literal["sudden", "linear"], Option("sudden|linear", "How the mean moves.", panel=_MODEL)
    ] = "sudden"
    order: Annotated[int, Option("0|1|2", "The order of the autoregression.", panel=_MODEL)] = 1
    error: Annotated[
        Literal["normal", "lognormal"] | None,
        Option("normal|lognormal", "Default: the better fit.", panel=_MODEL),
    ] = None
    control: Annotated[str | None, Option("NAME", "A stream not restored.", panel=_LUCK)] = None
    covariates: Annotated[
        Several | None, Option("A,B", "Columns to adjust for.", panel=_LUCK, plain=names)
    ] = ()
    components: Annotated[
        Tabular | None,
        Option("FILE", "Juveniles, and catch and escapement by age.", panel=_LUCK, is_file=True),
    ] = None
    curve: Annotated[
        Literal["beverton-holt", "ricker"],
        Option("beverton-holt|ricker", "The juvenile curve.", panel=_LUCK),
    ] = "beverton-holt"
    from_counts: Annotated[
        bool, Option("", "FILE has escapement, hatchery returns and catch.", panel=_COUNTS)
    ] = False
    ocean_catch: Annotated[
        Tabular | None,
        Option("FILE", "A yearly catch to share among the streams.", panel=_COUNTS, is_file=True),
    ] = None
    targets: Annotated[
        Tabular | None, Option("FILE", "Each stream's production target, in fish.", is_file=True)
    ] = None
    seed: Seed = 0
    jobs: Jobs = None
    reading: ReadOptions | None = None


@dataclass(frozen=True, kw_only=True)
class DoublingOptions(CommandOptions, DoublingTestOptions, OneFile):
    """Say whether each stream attained twice its baseline average, and by more than luck.

    The answer also says where each run stands now. FILE has stream, year and production, and
    perhaps se. With --from-counts, production is worked out from escapement and catch.
    """

    command = "doubling"

    species: Species = None
    quantity: Quantity = None
    units: Units = None
