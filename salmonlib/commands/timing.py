"""`salmonlib timing`: the percent of a run that has passed, and the dates of the rest."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from salmonlib.arguments import Several, names, whole_names
from salmonlib.commands.result import RECOMMENDED, Result, repeatable
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions, Tabular
from salmonlib.readers.cells import parse_date
from salmonlib.readers.timing import read_passage
from salmonlib.text import listing, option
from salmonlib.timing import (
    AllYears,
    Calendar,
    Hazard,
    Outlook,
    Seasons,
    SeasonStart,
    Synchronised,
    leave_one_out,
    outlook,
    score,
    scored_days,
    split_seasons,
)
from salmonlib.timing.curves import percent_passed
from salmonlib.timing.seasons import LEAST_FISH, LEAST_YEARS, composite, pick, with_composites
from salmonlib.views.report import Section
from salmonlib.views.tables import Shown
from salmonlib.views.timing import error_by_percent, outlook_plot, scores_by_percent, timing_scores

_MOSTLY_OVER = 95


@repeatable
def run_timing(
    *files: Tabular | Iterable[Tabular],
    today: str | date | None = None,
    streams: Several | None = (),
    composites: Mapping[str, Several | None] | Several | None = None,
    sites: Several | None = (),
    species: Several | None = (),
    season_start: str = "01-01",
    seed: int = 0,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Backtest the predictors on each stream's finished seasons, and with `today` predict that one.

    Args:
        files: paths or tables, one by one or in a list.
        today: a date such as "2024-05-01". Nothing after it is used.
        composites: a name -> the streams to pool under it; none, or a name alone, means all.
        sites: the detection sites that count. The default is GRJ and GRS.
    """
    start, day = SeasonStart.parse(season_start), _parse_today(today, reading)
    streams, sites, species = whole_names(streams) or [], names(sites) or [], names(species) or []
    groups = _groups(composites)
    passage = read_passage(
        _flat(files),
        sites=sites,
        species=species,
        options=reading,
        streams=[*streams, *(name for group in groups.values() for name in group)],
    )
    counts = passage.table if day is None else passage.table[passage.table["date"] <= day]
    apart = split_seasons(counts, start)
    found = with_composites(apart, {name: group or list(apart) for name, group in groups.items()})
    found = pick(found, streams) if streams else found
    warnings, usable = [], {}
    for name, seasons in found.items():
        recorded_to = passage.recorded_to.get(name, max(passage.recorded_to.values()))
        earlier = _earlier(seasons, day)
        past = earlier.usable()
        if thin := sorted(set(earlier.years) - set(past.years)):
            passage.sources[0].notes.append(
                f"left out {listing(thin, 8)} of {name}, with under {LEAST_FISH} fish"
            )
        if day is None and _is_unfinished(past, recorded_to):
            warnings.append(
                f"{name}: {past.years[-1]} looks unfinished and is left out; see --today."
            )
            past = past.before(past.years[-1])
        if day is not None and recorded_to < day:
            warnings.append(
                f"{name}: records end on {recorded_to:%Y-%m-%d}; later days count as no fish."
            )
        if len(past) >= LEAST_YEARS:
            usable[name] = past
        else:
            warnings.append(
                f"{name} is left out: it needs {LEAST_YEARS} finished seasons of {LEAST_FISH} "
                f"fish, and has {len(past)}."
            )
    if not usable:
        cause = f"no stream has {LEAST_YEARS} finished seasons of {LEAST_FISH} fish or more"
        if len(apart) > 1 and not (groups or streams):
            pooled = _earlier(composite("pooled", apart.values()), day).usable()
            unfinished = day is None and _is_unfinished(pooled, max(passage.recorded_to.values()))
            if len(pooled) - unfinished >= LEAST_YEARS:
                cause += f"; pool the streams with {option('--composite', 'pooled')}"
        raise InputError(cause, file=passage.sources[0].path)

    predictors = [Hazard(seed=seed), Calendar(), AllYears(), Synchronised()]
    workers = jobs or (None if sum(map(len, usable.values())) > 12 else 1)
    table = leave_one_out(usable.values(), predictors, jobs=workers)
    scored = scored_days(table)
    tables = {"backtest": table, "scores": score(scored)}
    views = (
        []
        if day is None
        else [outlook(found[s], past, day, predictors) for s, past in usable.items()]
    )
    answer = [_today_sentence(view) for view in views]
    sections = [
        Section(view.past.stream, [outlook_plot(view), _dates_table(view)]) for view in views
    ]
    if views:
        tables["today"] = pd.concat(view.daily for view in views)
        tables["dates"] = pd.concat(view.dates for view in views)
    for name, rows in tables["scores"].groupby("stream", sort=False):
        misses = ", ".join(f"{row.model} {row.mad:.1f}" for row in rows.itertuples())
        answer.append(
            f"{name}: mean miss in {len(usable[name])} past seasons, in points: {misses}."
        )
    caption = "Errors in percentage points, on the days when 20, 25 ... 95% had passed."
    by_percent = score(scored, ["model", "percent"])
    tables["scores_by_percent"] = score(scored, ["stream", "model", "percent"])
    sections.append(
        Section(
            "Skill",
            [
                error_by_percent(by_percent),
                timing_scores(tables["scores"], caption),
                scores_by_percent(by_percent, "Means over the streams, at each percent."),
            ],
        )
    )
    options = {"today": day and day.date(), "streams": streams, "composites": groups}
    options |= {"sites": sites, "species": species, "season_start": season_start}
    return Result(
        "timing",
        "Run timing",
        answer,
        tables,
        sections,
        {**options, "seed": seed, "reading": reading},
        passage.sources,
        warnings,
    ).write(out)


def _flat(files: Iterable[Tabular | Iterable[Tabular]]) -> list[Tabular]:
    flat: list[Tabular] = []
    for item in files:
        if isinstance(item, str | pd.DataFrame) or not isinstance(item, Iterable):
            flat.append(item)
        else:
            flat += item
    return flat


def _groups(composites: Mapping[str, Several | None] | Several | None) -> dict[str, list[str]]:
    if isinstance(composites, Mapping):
        return {name: names(members) or [] for name, members in composites.items()}
    parts = [text.partition("=") for text in whole_names(composites) or []]
    return {name: names(members) or [] for name, _, members in parts}


def _parse_today(given: str | date | None, reading: ReadOptions | None) -> pd.Timestamp | None:
    if given is None:
        return None
    try:
        return pd.Timestamp(parse_date(str(given), (reading and reading.dates) or "mdy"))
    except ValueError:
        raise InputError(f"--today takes a date such as 2024-05-01, not {given!r}") from None


def _earlier(seasons: Seasons, day: pd.Timestamp | None) -> Seasons:
    return seasons if day is None else seasons.before(seasons.start.locate(day)[0])


def _is_unfinished(seasons: Seasons, recorded_to: pd.Timestamp) -> bool:
    """Whether the records stop before any earlier season was nearly over."""
    year, day = seasons.start.locate(recorded_to)
    if len(seasons) < 2 or year != seasons.years[-1]:
        return False
    return bool(percent_passed(seasons.counts[:-1])[:, day].max() < _MOSTLY_OVER)


def _today_sentence(view: Outlook) -> str:
    now = view.now(RECOMMENDED)
    late = view.dates.set_index(["model", "percentile"]).sort_index().loc[(RECOMMENDED, 90)]
    return (
        f"{view.past.stream}, {view.today:%Y-%m-%d}: {now.median:.0f}% has passed (95% interval "
        f"{now.q025:.0f} to {now.q975:.0f}; the calendar says {view.now('calendar').median:.0f}%). "
        f"The 90% date is {late['median']:%d %b} ({late['q025']:%d %b} to {late['q975']:%d %b})."
    )


def _dates_table(view: Outlook) -> Shown:
    rows = view.dates[view.dates["model"] == RECOMMENDED]
    names = {"median": "Date", "q025": "Earliest", "q975": "Latest"}
    days = {heading: rows[column].dt.strftime("%d %b") for column, heading in names.items()}
    table = pd.DataFrame(
        {"Percent": rows["percentile"].astype(int), **days, "Days from today": rows["days"]}
    )
    return Shown(table, "When each percent of the run passes, with its 95% interval.")
