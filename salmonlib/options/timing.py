"""The options of `salmonlib timing`, and of `InSeason`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, TypeAlias

from salmonlib.arguments import Several, names, whole_names
from salmonlib.options.definition import NEEDED, Option, Tabular, is_frame, plain_value
from salmonlib.options.goals import GoalOptions
from salmonlib.options.reading import ReadOptions
from salmonlib.options.shared import CommandOptions, Jobs, Seed, check_threshold

Composites: TypeAlias = Mapping[str, Several | None] | Several
Files: TypeAlias = Tabular | Iterable[Tabular | Iterable[Tabular]]
SeasonOpening = Annotated[
    str | None, Option("MM-DD", "When a season opens. Default: 01-01, unless the run spans it.")
]


def flat(files: Files) -> list[Tabular]:
    """
    >>> flat(["a.csv", ["b.csv"]]), flat("a.csv")
    (['a.csv', 'b.csv'], ['a.csv'])
    """
    if isinstance(files, str) or is_frame(files) or not isinstance(files, Iterable):
        return [files]
    return [file for item in files for file in flat(item)]


def composite_members(composites: Composites | None) -> dict[str, list[str]]:
    """By name, the streams to pool. None means all.

    >>> composite_members(["upper=Bear,Elk", "all"])
    {'upper': ['Bear', 'Elk'], 'all': []}
    """
    if isinstance(composites, Mapping):
        return {name: names(members) or [] for name, members in composites.items()}
    parts = [text.partition("=") for text in whole_names(composites) or []]
    return {name: names(members) or [] for name, _, members in parts}


def _composite_texts(composites: Composites) -> list[str]:
    groups = composite_members(composites).items()
    return [f"{name}={','.join(members)}" if members else name for name, members in groups]


@dataclass(frozen=True)
class _Files:
    files: Annotated[
        Files,
        Option(
            "FILE...",
            "Counts or detections.",
            plain=lambda files: plain_value(flat(files)),
            repeatable=True,
            is_file=True,
        ),
    ] = NEEDED


@dataclass(frozen=True, kw_only=True)
class InSeasonOptions:
    """Those that shape the predictions of any day."""

    streams: Annotated[
        Several | None,
        Option(
            "NAME", "Only this stream. Repeatable.", "stream", plain=whole_names, repeatable=True
        ),
    ] = ()
    composites: Annotated[
        Composites | None,
        Option(
            "NAME[=A,B]",
            "Pool these streams, or all, under this name. Repeatable.",
            flag="composite",
            plain=_composite_texts,
            repeatable=True,
        ),
    ] = None
    sites: Annotated[
        Several | None, Option("A,B", "Detection sites. Default: GRJ,GRS", "site", plain=names)
    ] = ()
    species: Annotated[
        Several | None, Option("A,B", "The species, or columns, to keep.", plain=names)
    ] = ()
    season_start: SeasonOpening = None
    season_end: Annotated[
        str | None, Option("MM-DD", "When it closes, to cut one run from a whole year's counts.")
    ] = None
    totals: Annotated[
        Tabular | None,
        Option(
            "FILE",
            "The yearly runs (stream, year, total), if the daily series is only an index of them.",
            is_file=True,
        ),
    ] = None
    predictor: Annotated[
        Tabular | None,
        Option(
            "FILE",
            "A sign of each year's size, such as last year's jacks: stream, year and a number.",
            is_file=True,
        ),
    ] = None
    preseason: Annotated[
        Tabular | float | None,
        Option(
            "NUMBER|FILE",
            "The preseason forecast: a number, a table of stream, year and forecast, or the "
            "forecast.csv of `salmonlib forecast`. Default: recent totals.",
            is_file=True,
        ),
    ] = None
    covariates: Annotated[
        Several | None,
        Option("A,B", "Columns that may shift the run. Default: flow, temp, cov_*.", plain=names),
    ] = None
    units: Annotated[
        str | None,
        Option(
            "thousands|millions",
            "Those of the daily counts and of a table of preseason forecasts, if not fish. Every "
            "other number, given or printed, is in fish.",
        ),
    ] = None
    seed: Seed = 0
    jobs: Jobs = None
    reading: ReadOptions | None = None


@dataclass(frozen=True, kw_only=True)
class TimingOptions(CommandOptions, GoalOptions, InSeasonOptions, _Files):
    """Predict a run's total in season, the percent that has passed, and the dates of the rest.

    FILE has stream, date and count, or is a PTAGIS, DART or FPC export.
    """

    command = "timing"

    today: Annotated[
        str | date | None,
        Option(
            "DATE|latest", "Predict this day, or the last in the file. Nothing after it is used."
        ),
    ] = None
    threshold: Annotated[float | None, Option("FISH", "Give the chance of ending below this.")] = (
        None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "files", flat(self.files))
        check_threshold(self.threshold)
