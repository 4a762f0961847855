"""`salmonlib timing`: a run's total in season, the percent that has passed, and its dates."""

import pandas as pd

from salmonlib.advice import Advice
from salmonlib.api.in_season import AsOf, InSeason
from salmonlib.arguments import names, whole_names
from salmonlib.commands.goals import Decision, given_goals
from salmonlib.commands.result import Result
from salmonlib.commands.timing.answer import UNNAMED, Update, record_text
from salmonlib.commands.timing.report import record_sections, stream_sections
from salmonlib.errors import InputError
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.options.timing import TimingOptions, composite_members
from salmonlib.readers.goals import GivenGoals
from salmonlib.readers.timing.preseason import as_number
from salmonlib.subject import SPECIES, Subject

_TITLE = "run size and timing"


@takes(TimingOptions)
def run_timing(options: TimingOptions) -> Result:
    """Backtest the predictors on each stream's finished seasons, and with `today` predict that one.

    The files are paths or tables, one by one or in a list. `composites` may also map each name to
    its streams.
    """
    threshold, number, goals = options.threshold, as_number(options.preseason), given_goals(options)
    model = part_of(options, InSeason).fit(options.files)
    passage, day = model.fitted.passage, model.day(options.today)
    for flag, given in [("--preseason", number), ("--threshold", threshold), ("--goal", goals)]:
        if day is None and given:
            raise InputError(
                f"{flag} is about the season under way, so name the day, such as "
                f"--today {model.fitted.last_day:%Y-%m-%d}"
            )
    known, subject = model.as_of(options.today), _subject(options)
    called = _called(known, options)
    decision = _decision(goals, options.risk, known, subject, options.name)
    tables = dict(known.record)
    updates = [
        Update(
            known.timing[stream],
            size,
            tables["run_size_backtest"],
            threshold,
            passage.tagged,
            called[stream],
            subject,
            decision,
        )
        for stream, size in known.sizes.items()
    ]
    if day is None:
        answer = [record_text(stream, tables, name) for stream, name in called.items()]
        answer.append("To predict a season under way, give --today.")
    else:
        answer = [update.paragraph() for update in updates]
        answer += [f"{u.name}: {u.record()}" if updates[1:] else u.record() for u in updates]
        tables["update"] = model.update(options.today)
        tables["today"] = model.percent_passed(options.today)
        tables["dates"] = model.dates(options.today)
        tables["run_size"] = model.predict(options.today)
        so_far = [size.daily for size in known.sizes.values()]
        tables["run_size_so_far"] = pd.concat(so_far, ignore_index=True)
        if threshold:
            tables["threshold"] = model.chance_below(threshold, options.today)
        tables |= decision.tables
    sections = [section for update in updates for section in stream_sections(update)]
    yearly = sum(table is not None for table in (options.totals, options.predictor))
    forecasts = known.sources[len(passage.sources) + yearly :]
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
        _title(options.name or (next(iter(called.values())) if len(called) == 1 else ""), subject),
        answer,
        tables,
        [*sections, *record_sections(tables, called)],
        settled=settled,
        sources=[*known.sources, *decision.sources],
        warnings=[*(_renamed(text, called) for text in known.warnings), *decision.warnings],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _subject(options: TimingOptions) -> Subject:
    """`--species` may also be a code or a column's heading, which is no name for the fish."""
    asked = names(options.species) or []
    if len(asked) == 1 and set(asked[0].lower().split()) & SPECIES.keys():
        return Subject(asked[0])
    return Subject.of(titles=asked)


def _called(known: AsOf, options: TimingOptions) -> dict[str, str]:
    """Each stream's name in the report. A file's name serves only to tell several apart."""
    streams = list(known.streams.past)
    if len(streams) == 1 and (options.name or known.streams.unnamed):
        return {streams[0]: options.name or UNNAMED}
    return {stream: stream for stream in streams}


def _renamed(warning: str, called: dict[str, str]) -> str:
    for stream, name in called.items():
        if warning.startswith((f"{stream}: ", f"{stream} has ", f"{stream} is ")):
            said = warning if isinstance(warning, Advice) else Advice(warning)
            return Advice(name + said.cause.removeprefix(stream), said.choices)
    return warning


def _title(name: str, subject: Subject) -> str:
    words = [] if name in ("", UNNAMED) else [name]
    if subject.species and subject.species.lower() not in name.lower():
        words.append(subject.fish if words else subject.fish[0].upper() + subject.fish[1:])
    return f"{' '.join(words)}: {_TITLE}" if words else _TITLE.capitalize()


def _decision(
    goals: GivenGoals | None, risk: float, known: AsOf, subject: Subject, name: str | None
) -> Decision:
    if goals is None:
        return Decision()
    sizes = known.sizes
    if name and len(sizes) == 1:
        goals = goals.renamed(name, *sizes)
    coming = pd.DataFrame([size.outcome() for size in sizes.values()])
    past = pd.DataFrame([row for size in sizes.values() for row in size.past_outcomes()])
    runs = {stream: size.past_totals for stream, size in sizes.items()}
    past = past.reindex(columns=coming.columns)
    return Decision.of(goals, risk, coming, past, runs, subject, unnamed=known.streams.unnamed)
