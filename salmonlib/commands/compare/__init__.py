"""`salmonlib compare`: the eleven models of Haeseker et al. (2008) on many stocks."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from salmonlib.commands.compare import report as compare_report
from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.datasets import credits, has_public
from salmonlib.datasets.multistock import BROOD_FILES, PINK_FILE, SPECIES, SST_FILE, stocks
from salmonlib.errors import InputError
from salmonlib.evaluation import Backtest
from salmonlib.evaluation.ranking import (
    LEAST_RUNS,
    OTHER_MEASURES,
    PAPER_MEASURES,
    League,
    choose_by_record,
)
from salmonlib.history import TOTAL, History
from salmonlib.models.ricker import LEAST_BROODS
from salmonlib.options.compare import CompareOptions
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.readers import Source
from salmonlib.readers.predictors import predictors_line
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.retrospective import (
    ELEVEN,
    STOCK_RECRUIT,
    only_stocks,
    paper_targets,
    retrospective,
)
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views.report import Section
from salmonlib.views.style import Plot

_NO_SPECIES = "stocks"
_NEEDED_BY = {
    "pink_index": ("ricker_pink",),
    "spawners": STOCK_RECRUIT,
    "sst": ("ricker_sst", "mixed"),
}


@takes(CompareOptions)
def run_compare(options: CompareOptions) -> Result:
    """Backtest and rank the eleven models on the stocks of `file`, or else on the book's."""
    file, species = options.file, options.species
    from_year, hindsight = options.from_year, options.hindsight
    if species not in (None, *SPECIES):
        raise InputError(f"--species takes sockeye or chum, not {species!r}")
    sources: list[Source] = []
    makeup: list[str] = []
    heading = ""
    if file is None:
        groups = _named_apart({name: stocks(name) for name in ([species] if species else SPECIES)})
    else:
        read = read_returns(file, part_of(options, ReturnsOptions), options.reading)
        groups, sources = _by_species(read.history, species, read.source), [read.source]
        makeup, heading = read.makeup, read.heading

    runs = {}
    for name, history in groups.items():
        targets = paper_targets(history, from_year)
        # Workers take longer to start than a small retrospective takes to run.
        workers = options.jobs or (None if len(targets) > 300 else 1)
        run = (
            retrospective(history, targets, hindsight=hindsight, jobs=workers) if targets else None
        )
        if run is not None and len(run.past):
            chosen = choose_by_record(run.table, ELEVEN, RECOMMENDED, each_stock=False)
            run = run.with_rows(chosen)
            runs[name] = replace(run, table=run.table.drop(columns="distribution"))
    if not runs:
        later = f" from {from_year} on" if from_year else ""
        raise InputError(
            f"no stock has a run{later} to test on after its first {LEAST_BROODS} broods; "
            "`salmonlib forecast` takes shorter series",
            file=sources[0].path if sources else None,
        )

    leagues = {name: League.of(run.table, ELEVEN) for name, run in runs.items()}
    joined = Backtest(
        pd.concat([run.table for run in runs.values()], ignore_index=True),
        pd.concat([run.failures for run in runs.values()], ignore_index=True),
    )
    titles = [title for source in sources for title in source.titles]
    comparisons = {}
    for name, run in runs.items():
        kind, values = None if name == _NO_SPECIES else name, run.past["observed"]
        subject = Subject.of(
            kind, options.quantity, options.units, heading=heading, titles=titles, values=values
        )
        comparisons[name] = compare_report.Comparison(groups[name], run, leagues[name], subject)
    sections = compare_report.sections(comparisons, joined.failures, hindsight)
    warnings = ["With --hindsight, later years shape earlier forecasts."] if hindsight else []
    warnings += _thin_records(groups, leagues, joined)
    if file is None:
        _credit_the_books_data(list(groups), sections, warnings)
    tables = standard_tables(joined, point="mean") | _league_tables(leagues)
    tables |= {name: tables[name].assign(point="mean") for name in ("forecast", "backtest")}
    answer = compare_report.answer(comparisons)
    ran = set(joined.table["model"])
    used = [name for name, models in _NEEDED_BY.items() if ran.intersection(models)]
    answer += [*makeup, predictors_line(["past returns", *used])]
    title = "Forecasting models compared"
    result = Result.of(options, title, answer, tables, sections, sources=sources, warnings=warnings)
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _named_apart(groups: dict[str, History]) -> dict[str, History]:
    """Add the species to any name, such as Nushagak, that two species share."""
    stocks = pd.Series([stock for history in groups.values() for stock in history.stock_names])

    shared = stocks[stocks.duplicated()]
    return {
        species: history.renamed({stock: f"{stock} {species}" for stock in shared})
        for species, history in groups.items()
    }


def _by_species(history: History, wanted: str | None, source: Source) -> dict[str, History]:
    """Each species is compared by itself. Pink stocks among others give the pink index."""
    facts = pd.DataFrame(history.stocks)
    pink = facts.index[facts["species"] == "pink"]
    if 0 < len(pink) < len(facts) and "spawners" in history.observations:
        runs = history.returns[
            history.returns["stock"].isin(pink) & (history.returns["age"] == TOTAL)
        ]
        parents = history.observations["spawners"]
        table = runs.merge(parents.assign(year=parents["year"] + 2), on=["stock", "year"])
        table = table.assign(region=table["stock"].map(facts["region"]), recruits=table["returns"])
        history = replace(history, observations={**history.observations, "pink": table})
        source.notes.append(f"used the {len(pink)} pink stocks for the pink index of their region")
        facts = facts.drop(pink)
    if wanted is not None and wanted not in set(facts["species"]):
        found = listing(facts["species"].unique())
        raise InputError(f"has no {wanted} stocks, only {found}", file=source.path)
    return {
        name or _NO_SPECIES: only_stocks(history, own.index)
        for name, own in facts.groupby("species", sort=False)
        if wanted in (None, name)
    }


def _thin_records(
    groups: dict[str, History], leagues: dict[str, League], run: Backtest
) -> list[str]:
    names = [stock for history in groups.values() for stock in history.stock_names]
    tested = set(run.past["stock"])
    ranked: dict[str, int] = {}
    for league in leagues.values():
        ranked |= league.table.groupby("stock")["year"].nunique().to_dict()
    faults = {
        "No run to test on, so not scored": [s for s in names if s not in tested],
        "No year that all of its models forecast, so not ranked": [
            s for s in names if s in tested and s not in ranked
        ],
        f"Ranked on fewer than {LEAST_RUNS} runs, so mostly by luck": [
            s for s, runs in ranked.items() if runs < LEAST_RUNS
        ],
    }
    return [f"{fault}: {listing(found)}." for fault, found in faults.items() if found]


def _league_tables(leagues: dict[str, League]) -> dict[str, pd.DataFrame]:
    measures = [*PAPER_MEASURES, "crps", "miscoverage"]
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for name, league in leagues.items():
        firsts = pd.DataFrame({f"first_{m}": league.first_places(m) for m in measures})
        ranks = league.mean_ranks(measures).add_prefix("rank_")
        overall = league.overall[["n", "mpe", "coverage80"]].join([ranks, firsts])
        parts["ranks"][name] = overall.assign(stocks=league.stocks_entered)
        parts["correlations"][name] = league.correlations().rename_axis(index="model", columns=None)
        parts["best_models"][name] = league.best_by_stock()
        own_ranks = league.stock_ranks([*PAPER_MEASURES, *OTHER_MEASURES])
        parts["stock_ranks"][name] = own_ranks.add_prefix("rank_")
    return {k: pd.concat(tables, names=["species"]).reset_index() for k, tables in parts.items()}


def _credit_the_books_data(
    species: list[str], sections: list[Section], warnings: list[str]
) -> None:
    if has_public("multistock"):
        files = [*(BROOD_FILES[name] for name in species), PINK_FILE, SST_FILE]
        sections.append(Section("The data", credits(*files)))
        return
    warnings.append("Simulated data: the public files are missing; run `salmonlib data fetch`.")
    for part in (part for section in sections for part in section.parts):
        if isinstance(part, Plot):
            part.simulated()
