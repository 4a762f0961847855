"""`salmonlib timing`: a run's total in season, the percent that has passed, and its dates."""

from collections.abc import Sequence
from datetime import date
from typing import cast

import pandas as pd

from salmonlib.arguments import names, whole_names
from salmonlib.commands.result import RECOMMENDED, Result
from salmonlib.commands.timing.inputs import Streams, shared_options
from salmonlib.commands.timing.report import Update, record_sections, record_text
from salmonlib.errors import InputError
from salmonlib.options.definition import takes
from salmonlib.options.timing import TimingOptions, composite_members, flat
from salmonlib.readers import ReadOptions, Tabular
from salmonlib.readers.cells import parse_date
from salmonlib.readers.predictors import range_warning
from salmonlib.readers.timing import read_passage
from salmonlib.readers.timing.preseason import as_number
from salmonlib.timing import (
    AllYears,
    Blend,
    Calendar,
    Predictor,
    Remainder,
    Seasons,
    SeasonStart,
    Synchronised,
    backtest_run_size,
    fixed_dates,
    leave_one_out,
    outlook,
    score,
    score_run_size,
    scored_days,
)
from salmonlib.timing.backtest import FILE_COLUMNS
from salmonlib.timing.seasons import LEAST_YEARS
from salmonlib.timing.size_backtest import SIZE_COLUMNS, SIZE_PERCENTS, SizeOutlook


@takes(TimingOptions)
def run_timing(options: TimingOptions) -> Result:
    """Backtest the predictors on each stream's finished seasons, and with `today` predict that one.

    The files are paths or tables, one by one or in a list. `composites` may also map each name to
    its streams.
    """
    preseason, threshold, reading = options.preseason, options.threshold, options.reading
    start, day = SeasonStart.parse(options.season_start), _parse_today(options.today, reading)
    streams = whole_names(options.streams) or []
    sites, species = names(options.sites) or [], names(options.species) or []
    groups, number = composite_members(options.composites), as_number(preseason)
    inputs = flat(options.files)
    forecasts = cast(Tabular | None, None if number else preseason)
    for_counts, for_forecasts = shared_options(reading, inputs, forecasts)
    passage = read_passage(
        inputs,
        sites=sites,
        species=species,
        options=for_counts,
        streams=[*streams, *(name for group in groups.values() for name in group)],
        covariates=names(options.covariates),
    )
    if day is None and (number or threshold):
        raise InputError(
            f"{'--preseason' if number else '--threshold'} is about the season under way, so name "
            f"the day, such as --today {max(passage.recorded_to.values()):%Y-%m-%d}"
        )
    read, sources = Streams.of(passage, day, start, streams, groups), list(passage.sources)
    if number:
        read.expect_number(number)
    elif forecasts is not None:
        sources += read.expect_table(forecasts, for_forecasts)

    predictors = [Blend(seed=options.seed), Calendar(), Remainder(), AllYears(), Synchronised()]
    tables = _backtests(list(read.past.values()), predictors, options.jobs)
    if day is None:
        updates, answer = [], [record_text(name, tables) for name in read.past]
    else:
        updates = [
            Update(
                outlook(read.found[name], past, day, predictors),
                SizeOutlook.of(read.found[name], past, day),
                tables["run_size_backtest"],
                threshold,
                passage.tagged,
            )
            for name, past in read.past.items()
        ]
        tables |= _today(updates)
        answer = [update.paragraph() for update in updates]
    warnings = [text for update in updates for text in [*update.warnings(), *_far_out(update.size)]]
    sections = [*(update.section() for update in updates), *record_sections(tables)]
    named = number or (None if forecasts is None else sources[len(passage.sources)].path.name)
    settled = {"today": day and day.date(), "streams": streams, "composites": groups}
    result = Result.of(
        options,
        "Run size and timing",
        answer,
        tables,
        sections,
        settled=settled | {"sites": sites, "species": species, "preseason": named},
        sources=sources,
        warnings=[*warnings, *read.warnings],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _backtests(
    streams: Sequence[Seasons], predictors: Sequence[Predictor], jobs: int | None
) -> dict[str, pd.DataFrame]:
    """A stream needs a fourth season for any to be predicted from earlier years."""
    workers = jobs or (None if sum(map(len, streams)) > 12 else 1)
    left_out = leave_one_out(streams, predictors, jobs=workers)
    forward, sizes = left_out[FILE_COLUMNS][:0], pd.DataFrame(columns=SIZE_COLUMNS)
    sizes = sizes.astype(dict.fromkeys(SIZE_COLUMNS[4:], float) | dict(forward.dtypes[:4]))
    if long := [seasons for seasons in streams if len(seasons) > LEAST_YEARS]:
        forward = leave_one_out(long, predictors, forward=True, jobs=workers)
        sizes = backtest_run_size(long)
    scored, by_percent = scored_days(left_out), ["stream", "model", "percent"]
    return {
        "backtest": left_out,
        "scores": score(scored),
        "scores_by_percent": score(scored, by_percent),
        "forward": forward,
        "forward_scores": score(scored_days(forward)),
        "forward_scores_by_date": score(fixed_dates(forward, streams), by_percent),
        "run_size_backtest": sizes,
        "run_size_scores": score_run_size(fixed_dates(sizes, streams, SIZE_PERCENTS), by_percent),
    }


def _today(updates: Sequence[Update]) -> dict[str, pd.DataFrame]:
    parts = {
        "today": [update.timing.daily for update in updates],
        "dates": [update.timing.dates for update in updates],
        "run_size": [update.size.today for update in updates],
        "run_size_so_far": [update.size.daily for update in updates],
        "threshold": [
            update.size.today.query(f"model == '{RECOMMENDED}'")[SIZE_COLUMNS[:4]].assign(
                threshold=update.threshold, chance_below=update.chance_below
            )
            for update in updates
            if update.threshold
        ],
    }
    return {name: pd.concat(own, ignore_index=True) for name, own in parts.items() if own}


def _far_out(size: SizeOutlook) -> list[str]:
    if (effect := size.effect) is None:
        return []
    label = f"The recent {effect.name} of {size.fitted.past.stream}"
    far = range_warning(label, size.fitted.year, effect.value, pd.Series(effect.past))
    return [far] if far else []


def _parse_today(given: str | date | None, reading: ReadOptions | None) -> pd.Timestamp | None:
    if given is None:
        return None
    try:
        return pd.Timestamp(parse_date(str(given), (reading and reading.dates) or "mdy"))
    except ValueError:
        raise InputError(f"--today takes a date such as 2024-05-01, not {given!r}") from None
