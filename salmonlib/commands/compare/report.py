"""The report of `salmonlib compare`: which model did best, by how much, and then the detail."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from salmonlib.commands.compare import figures as views
from salmonlib.evaluation import Backtest
from salmonlib.evaluation.ranking import PAPER_MEASURES, League
from salmonlib.history import History
from salmonlib.retrospective import ELEVEN, LABELS, STOCK_RECRUIT
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo
from salmonlib.views.memo import plain_name
from salmonlib.views.report import Section
from salmonlib.views.report_parts import HAESEKER, INTERVAL, Parts, failure_sections
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown

_OURS, _RIVAL = "recommended", "mean4"
_METHOD = (
    "The models are those of Haeseker et al. (2008). The simplest repeat past runs. The Ricker "
    "curves predict a brood's return from its spawners, the sibling model from the younger fish "
    "already back, and the last averages the two models whose errors have best offset each other. "
    "Each is refitted before each past year, and judged on its mean, as in the paper. Models are "
    "ranked within each stock, and two meet only on stocks that both forecast."
)


def _quoted(models: Iterable[str]) -> str:
    return listing((f"“{plain_name(model)}”" for model in models), 3)


def _leaders(ranks: pd.Series) -> list[str]:
    return list(ranks.index[ranks <= ranks.min() + 1e-9])


def _plainly_named(plot: Plot) -> Plot:
    """The chapter's figures carry the paper's short names."""
    names = {label: plain_name(model) for model, label in LABELS.items()}
    for axis in (axis for axes in plot.figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if labels and set(labels) <= set(names):
            axis.set_ticklabels([names[label] for label in labels])
    return plot


@dataclass(frozen=True, eq=False)
class Comparison:
    """The stocks of one species, their backtest, and its league."""

    history: History
    run: Backtest
    league: League
    subject: Subject

    def _stocks(self, count: int) -> str:
        fish = f" {self.subject.fish}" if self.subject.species else ""
        return f"{count}{fish} {'stocks' if count > 1 else 'stock'}"

    def sentences(self) -> list[str]:
        league, rows = self.league, self.league.table
        if rows.empty:
            stocks = self._stocks(len(self.history.stock_names))
            return [f"For {stocks}, no year was forecast by all of the models."]
        best, ran, count = league.best_by_stock(), len(league.models), league.stock_years
        years = " to ".join(map(str, sorted({rows["year"].min(), rows["year"].max()})))
        opening = (
            f"We tested {ran if ran < len(ELEVEN) else 'all'} of the {len(ELEVEN)} models of "
            f"Haeseker et al. (2008) on the {self.subject.quantity} of {self._stocks(len(best))}, "
            f"with {count:,} forecast{'s' if count > 1 else ''} each for {years}."
        )
        if len(set(league.stocks_entered)) > 1:
            opening = opening.replace(" with ", " with up to ", 1)
        if (
            count > 1
            and rows.groupby("stock")["observed"].nunique().max() == 1 < rows["year"].nunique()
        ):
            return [opening, "The runs never vary, so they cannot tell the models apart."]
        ranks = league.mean_ranks(["rmse", "crps"])
        leaders, by_range = _leaders(ranks["rmse"]), _leaders(ranks["crps"])
        verdict = f"{_quoted(leaders)} {'tied for' if leaders[1:] else 'had'} the least error"
        if len(best) > 1:
            verdict = f"{_quoted(leaders)} {'tied for first' if leaders[1:] else 'ranked best'}"
            first = league.first_places("rmse")[leaders[0]]
            if len(leaders) == 1:
                verdict += f", and had the least error in {first:.0f}% of stocks"
        if by_range != leaders:
            verdict += f"; {_quoted(by_range)} did best when the whole range is judged"
        record = memo.record(
            rows,
            leaders[0],
            None if leaders[0] == _RIVAL else _RIVAL,
            who=f"{_quoted(leaders[:1])}, picked with hindsight,",
        )
        return [opening, f"{verdict}.", record, *_variance_explained(best["explained"].dropna())]

    def absentees(self) -> list[str]:
        """The models that did not run, or ran on only some of the stocks."""
        league, lines = self.league, []
        if league.table.empty:
            return []
        if absent := [model for model in ELEVEN if model not in league.models]:
            reasons = self.run.failures.groupby("model")["reason"].last()
            by_reason: dict[str, list[str]] = {}
            for model in absent:
                by_reason.setdefault(reasons.get(model, "no record"), []).append(model)
            said = (f"{_quoted(models)} ({reason})" for reason, models in by_reason.items())
            whose = f" for {self.subject.fish}" if self.subject.species else ""
            lines.append(f"Not run{whose}: {'; '.join(said)}.")
        stocks = league.table["stock"].nunique()
        if some := [
            f"{_quoted([m])} on {n}" for m, n in league.stocks_entered.items() if n < stocks
        ]:
            lines.append(f"Not every model ran on all {stocks} stocks: {listing(some)}.")
        return lines

    def standings(self, known: str) -> Shown:
        league = self.league
        table = pd.DataFrame(
            {
                "Mean rank": league.mean_ranks(["rmse"])["rmse"],
                "First (% of stocks)": league.first_places("rmse"),
                "Mean miss (%)": league.overall["mape"],
                "Bias (%)": league.overall["mpe"],
                "In 80% range (%)": league.overall["coverage80"],
            }
        )
        formats = dict.fromkeys(table, ".0f") | {"Mean rank": ".1f", "Bias (%)": "+.0f"}
        caption = (
            f"{known} forecasts of {self._stocks(league.table['stock'].nunique())}. The best is at "
            "the top; ranks are by root mean square error. Bias is the mean percent error, which "
            "a few very small runs can push far above zero."
        )
        table = table.sort_values("Mean rank", kind="stable").rename(index=plain_name)
        return Shown(table.rename_axis("Model"), caption, formats)

    def next_runs(self) -> list[Shown]:
        rows = self.run.future[self.run.future["model"] == _OURS]
        recent = {s: self.history.series(s).tail(memo.RECENT_RUNS) for s in rows["stock"]}
        rows = rows[[row.year > recent[row.stock].index[-1] for row in rows.itertuples()]]
        if rows.empty:
            return []
        columns = {"stock": "Stock", "year": "Year", "chosen": "Model", **INTERVAL}
        table = rows.assign(chosen=rows["chosen"].map(plain_name), median=rows["mean"])
        table = table[list(columns)]
        table["Mean of last 5"] = [recent[stock].mean() for stock in table["stock"]]
        caption = (
            f"Each stock's next {self.subject.quantity} ({self.subject.measure}), from the model "
            "with the best rank so far. Each is a mean, as in the paper. "
            "For a number to manage by, use salmonlib forecast."
        )
        return [Shown(table.rename(columns=columns).reset_index(drop=True), caption)]


def _variance_explained(shares: pd.Series) -> list[str]:
    if shares.empty:
        return []
    whose, mean = ("A stock's own", " on average") if len(shares) > 1 else ("The", "")
    if shares.mean() < 0:
        return [f"{whose} best model does worse{mean} than the mean of the runs that it forecast."]
    return [f"{whose} best model explains{mean} {shares.mean():.0%} of the variance in its runs."]


def answer(comparisons: Mapping[str, Comparison]) -> list[str]:
    paragraph = " ".join(sentence for one in comparisons.values() for sentence in one.sentences())
    return [paragraph, *(line for one in comparisons.values() for line in one.absentees())]


def sections(
    comparisons: Mapping[str, Comparison], failures: pd.DataFrame, hindsight: bool
) -> list[Section]:
    """`comparisons` are by species."""
    ranked = {name: one for name, one in comparisons.items() if len(one.league.table)}
    closing = [Section("Method", [_METHOD, HAESEKER]), *failure_sections(failures)]
    if not ranked:
        return closing
    known = "Later years shaped these" if hindsight else "Only earlier years shaped these"
    leagues = {name: one.league for name, one in ranked.items()}
    places = {name: pd.DataFrame(one.history.stocks) for name, one in ranked.items()}
    explained = (
        "How much of each stock's ups and downs its best model, picked with hindsight, can "
        f"foresee; 1 would be all of them. {views.WHAT_R2_IS}"
    )
    found = [Section("The models, ranked", [one.standings(known) for one in ranked.values()])]
    if any(league.best_by_stock()["r2"].notna().any() for league in leagues.values()):
        found.append(Section("Stock by stock", [views.r2_by_stock(leagues, places, explained)]))
    if coming := [table for one in ranked.values() for table in one.next_runs()]:
        found.append(Section("The next runs", coming))
    return [*found, *_diagnostics(leagues), *closing]


def _diagnostics(leagues: Mapping[str, League]) -> list[Section]:
    caption = (
        "Whether the order holds under other measures: root mean square error (RMSE), mean raw "
        "error (MRE), mean absolute error (MAE), mean percent error (MPE) and a score of the "
        "whole range (CRPS)."
    )
    plots = [views.rank_grid(leagues, caption, [*PAPER_MEASURES, "crps"])]
    for name, league in leagues.items():
        if len(shares := league.first_places("rmse", STOCK_RECRUIT)):
            caption = "Among the Ricker curves alone, how often each had the least error."
            plots.append(views.model_bars({name: shares}, "% of stocks", caption))
    names = {label: plain_name(model) for model, label in LABELS.items()}
    ranges: Parts = []
    together: Parts = []
    for name, league in leagues.items():
        caption = (
            f"{name.capitalize()}: the models ranked on their ranges. Honest ones hold about 80% "
            "and 95% of runs."
        )
        table = views.probability_table(league, caption)
        ranges.append(replace(table, frame=table.frame.rename(index=names)))
        caption = (
            f"{name.capitalize()}: correlations of the models' errors. Two models near 1 miss in "
            "the same years, so averaging them gains little."
        )
        together.append(_plainly_named(views.correlation_grid(league, caption)))
    return [
        Section("Ranks by other measures", list(map(_plainly_named, plots)), folded=True),
        Section("Are the ranges honest?", ranges, folded=True),
        Section("Do the models err together?", together, folded=True),
    ]
