"""`salmonlib timing`: a run's total in season, the percent that has passed, and its dates."""

import pandas as pd

from salmonlib.api.in_season import InSeason, parse_today
from salmonlib.arguments import names, whole_names
from salmonlib.commands.result import Result
from salmonlib.commands.timing.report import Update, record_sections, record_text
from salmonlib.errors import InputError
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.options.timing import TimingOptions, composite_members
from salmonlib.readers.timing.preseason import as_number


@takes(TimingOptions)
def run_timing(options: TimingOptions) -> Result:
    """Backtest the predictors on each stream's finished seasons, and with `today` predict that one.

    The files are paths or tables, one by one or in a list. `composites` may also map each name to
    its streams.
    """
    threshold, number = options.threshold, as_number(options.preseason)
    day = parse_today(options.today, options.reading)
    model = part_of(options, InSeason).fit(options.files)
    passage = model.fitted.passage
    if day is None and (number or threshold):
        raise InputError(
            f"{'--preseason' if number else '--threshold'} is about the season under way, so name "
            f"the day, such as --today {model.fitted.last_day:%Y-%m-%d}"
        )
    known = model.as_of(options.today)
    tables = dict(known.record)
    updates = [
        Update(known.timing[name], size, tables["run_size_backtest"], threshold, passage.tagged)
        for name, size in known.sizes.items()
    ]
    if day is None:
        answer = [record_text(name, tables) for name in known.streams.past]
    else:
        answer = [update.paragraph() for update in updates]
        tables["today"] = model.percent_passed(options.today)
        tables["dates"] = model.dates(options.today)
        tables["run_size"] = model.predict(options.today)
        so_far = [size.daily for size in known.sizes.values()]
        tables["run_size_so_far"] = pd.concat(so_far, ignore_index=True)
        if threshold:
            tables["threshold"] = model.chance_below(threshold, options.today)
    sections = [*(update.section() for update in updates), *record_sections(tables)]
    forecasts = known.sources[len(passage.sources) :]
    settled = {
        "today": day and day.date(),
        "streams": whole_names(options.streams) or [],
        "composites": composite_members(options.composites),
        "sites": names(options.sites) or [],
        "species": names(options.species) or [],
        "preseason": number or (forecasts[0].path.name if forecasts else None),
    }
    result = Result.of(
        options,
        "Run size and timing",
        answer,
        tables,
        sections,
        settled=settled,
        sources=known.sources,
        warnings=known.warnings,
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)
