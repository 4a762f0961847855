"""`salmonlib compare`: the eleven models of Haeseker et al. (2008) on many stocks."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from salmonlib.arguments import Several
from salmonlib.commands.result import RECOMMENDED, Result, repeatable, standard_tables
from salmonlib.datasets import credits, has_public
from salmonlib.datasets.multistock import BROOD_FILES, PINK_FILE, SPECIES, SST_FILE, stocks
from salmonlib.errors import InputError
from salmonlib.evaluation import Backtest
from salmonlib.evaluation.ranking import LEAST_RUNS, PAPER_MEASURES, League, choose_by_record
from salmonlib.history import TOTAL, History
from salmonlib.models.ricker import LEAST_BROODS
from salmonlib.readers import ReadOptions, Source, Tabular
from salmonlib.readers.predictors import predictors_line
from salmonlib.readers.returns import ReturnsOptions, read_returns
from salmonlib.retrospective import (
    ELEVEN,
    LABELS,
    STOCK_RECRUIT,
    only_stocks,
    paper_targets,
    retrospective,
)
from salmonlib.text import listing
from salmonlib.views import multistock as views
from salmonlib.views.forecasts import failure_table
from salmonlib.views.report import Section
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown

_NEEDED_BY = {
    "pink_index": ("ricker_pink",),
    "spawners": STOCK_RECRUIT,
    "sst": ("ricker_sst", "mixed"),
}


@repeatable
def run_compare(
    file: Tabular | None = None,
    *,
    species: str | None = None,
    from_year: int | None = None,
    hindsight: bool = False,
    age_format: str | None = None,
    return_age: int | None = None,
    age_columns: Several | None = None,
    stock_columns: Several | None = None,
    run_from: str | None = None,
    zeros: str | None = None,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Backtest and rank the eleven models on the stocks of `file`, or else on the book's.

    Args:
        species: "sockeye" or "chum": the one to compare, and that of stocks with none given.
        from_year: the first backtest year. The default follows each stock's tenth brood.
        hindsight: use all years where the paper did. The scores are then too kind.
        age_format, return_age, age_columns, stock_columns, run_from, zeros: see `ReturnsOptions`.
    """
    if species not in (None, *SPECIES):
        raise InputError(f"--species takes sockeye or chum, not {species!r}")
    sources: list[Source] = []
    makeup: list[str] = []
    if file is None:
        groups = _named_apart({name: stocks(name) for name in ([species] if species else SPECIES)})
    else:
        settled = ReturnsOptions.among({**locals(), "covariates": [], "predictors": []})
        read = read_returns(file, settled, reading)
        groups, sources = _by_species(read.history, species, read.source), [read.source]
        makeup = read.makeup

    runs = {}
    for name, history in groups.items():
        targets = paper_targets(history, from_year)
        # Workers take longer to start than a small retrospective takes to run.
        workers = jobs or (None if len(targets) > 300 else 1)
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
    sections = _sections(leagues, groups, joined, hindsight)
    warnings = ["With --hindsight, later years shape earlier forecasts."] if hindsight else []
    warnings += _thin_records(groups, leagues, joined)
    if file is None:
        _credit_the_books_data(list(groups), sections, warnings)
    tables = standard_tables(joined, point="mean") | _league_tables(leagues)
    options: dict[str, object] = {"species": species, "from": from_year, "hindsight": hindsight}
    options |= {"age_format": age_format, "return_age": return_age, "zeros": zeros}
    options |= {"age_columns": age_columns, "stock_columns": stock_columns, "run_from": run_from}
    answer = [line for name in runs for line in _answer(name, leagues[name], runs[name])]
    ran = set(joined.table["model"])
    used = [name for name, models in _NEEDED_BY.items() if ran.intersection(models)]
    answer += [*makeup, predictors_line(["past returns", *used])]
    title = "Forecasting models compared"
    return Result(
        "compare",
        title,
        answer,
        tables,
        sections,
        {**options, "reading": reading},
        sources,
        warnings,
    ).write(out)


def _named_apart(groups: dict[str, History]) -> dict[str, History]:
    """Add the species to any name, such as Nushagak, that two species share."""
    stocks = pd.Series([stock for history in groups.values() for stock in history.stock_names])

    def apart(history: History, species: str) -> History:
        new = {stock: f"{stock} {species}" for stock in stocks[stocks.duplicated()]}
        return History(
            history.returns.replace({"stock": new}),
            observations={k: v.replace({"stock": new}) for k, v in history.observations.items()},
            stocks=pd.DataFrame(history.stocks).rename(index=new),
        )

    return {species: apart(history, species) for species, history in groups.items()}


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
        name or "stocks": only_stocks(history, own.index)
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


def _leaders(merit: pd.Series) -> str:
    """The model of highest merit, and any that tie with it."""
    tied = merit.index[merit >= merit.max() - 1e-9]
    return listing(LABELS[model] for model in tied) + " (tied)" * (len(tied) > 1)


def _answer(name: str, league: League, run: Backtest) -> list[str]:
    if league.table.empty:
        return [f"{name.capitalize()}: no year was forecast by all of the models."]
    ranks, firsts = league.mean_ranks(["rmse", "crps"]), league.first_places("rmse")
    best, runs, ran = league.best_by_stock(), league.stock_years, len(league.models)
    lines = [
        f"{name.capitalize()}: {ran if ran < len(ELEVEN) else 'all'} of the {len(ELEVEN)} models "
        f"ran, on {runs:,} run{'s' * (runs > 1)} of {len(best)} stock{'s' * (len(best) > 1)}. "
        f"Best mean rank: {_leaders(-ranks['rmse'])} by RMSE, {_leaders(-ranks['crps'])} by CRPS."
    ]
    if len(best) > 1:
        lines[0] += (
            f" Most often first by RMSE: {_leaders(firsts)}, in {firsts.max():.0f}% of stocks."
        )
    if best["explained"].notna().any():
        lines[0] += f" {_variance_explained(best['explained'].dropna())}"
    if absent := [model for model in ELEVEN if model not in league.models]:
        reasons = run.failures.groupby("model")["reason"].last()
        lines.append(
            "Not run: " + "; ".join(f"{m} ({reasons.get(m, 'no record')})" for m in absent) + "."
        )
    if some := [f"{LABELS[m]} on {n}" for m, n in league.stocks_entered.items() if n < len(best)]:
        lines.append(f"Not every model ran on all {len(best)} stocks: {listing(some)}.")
    return lines


def _variance_explained(shares: pd.Series) -> str:
    whose, mean = ("A stock's", " on average") if len(shares) > 1 else (f"{shares.index[0]}'s", "")
    best = f"{whose} best model, picked with hindsight,"
    if shares.mean() < 0:
        return f"{best} does worse{mean} than the mean of the runs that it forecast."
    return f"{best} explains{mean} {shares.mean():.0%} of the variance in its runs."


def _league_tables(leagues: dict[str, League]) -> dict[str, pd.DataFrame]:
    measures = [*PAPER_MEASURES, "crps", "miscoverage"]
    parts: dict[str, dict[str, pd.DataFrame]] = {"ranks": {}, "correlations": {}, "best_models": {}}
    for name, league in leagues.items():
        firsts = pd.DataFrame({f"first_{m}": league.first_places(m) for m in measures})
        ranks = league.mean_ranks(measures).add_prefix("rank_")
        overall = league.overall[["n", "mpe", "coverage80"]].join([ranks, firsts])
        parts["ranks"][name] = overall.assign(stocks=league.stocks_entered)
        parts["correlations"][name] = league.correlations().rename_axis(index="model", columns=None)
        parts["best_models"][name] = league.best_by_stock()
    return {k: pd.concat(tables, names=["species"]).reset_index() for k, tables in parts.items()}


def _sections(
    leagues: dict[str, League], groups: dict[str, History], run: Backtest, hindsight: bool
) -> list[Section]:
    leagues = {name: league for name, league in leagues.items() if len(league.table)}
    failures = [Section("Forecasts that could not be made", [failure_table(run.failures)])]
    if not leagues:
        return failures
    known = "Later years shaped these" if hindsight else "Only earlier years shaped these"
    ranked = f"{known} forecasts. {views.HOW_RANKED}"
    bias = {name: league.overall["mpe"] for name, league in leagues.items()}
    places = {name: pd.DataFrame(groups[name].stocks) for name in leagues}
    r2 = f"Each stock's model of lowest RMSE, picked with hindsight. {views.WHAT_R2_IS}"
    kinds = {name: league.first_places("rmse", STOCK_RECRUIT) for name, league in leagues.items()}
    kinds = {name: shares for name, shares in kinds.items() if len(shares)}
    best: list[Plot | Shown] = [views.r2_by_stock(leagues, places, r2)]
    if kinds:
        best.append(
            views.model_bars(kinds, "% of stocks", "The best stock-recruit model, by RMSE.")
        )
    return [
        Section("Ranks", [views.rank_grid(leagues, ranked, [*PAPER_MEASURES, "crps"])]),
        Section(
            "Bias", [views.model_bars(bias, "Mean percent error", "Over all stocks and years.")]
        ),
        Section(
            "Intervals",
            [views.probability_table(one, f"{k.capitalize()}.") for k, one in leagues.items()],
        ),
        Section("The best models", best),
        Section(
            "Do the models err together?",
            [
                views.correlation_grid(league, f"{name.capitalize()}: correlations of raw errors.")
                for name, league in leagues.items()
            ],
        ),
        *(failures if len(run.failures) else []),
    ]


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
