"""Next year's run from a table of returns."""

from dataclasses import replace
from typing import TYPE_CHECKING, Self

import pandas as pd

from salmonlib.advice import in_python
from salmonlib.api.base import Estimator
from salmonlib.api.forecast_fit import ForecastFit
from salmonlib.api.headline import Headline
from salmonlib.api.sea_entry import with_indices
from salmonlib.errors import InputError, cause
from salmonlib.evaluation import FILE_COLUMNS, Model, summarise
from salmonlib.evaluation.apportioning import apportioned
from salmonlib.evaluation.goals import goal_table
from salmonlib.forecast_run import COMBINED, ISSUED, forecast_run, ours
from salmonlib.forecasting import RANKED_MEASURES, catalogue, with_own_models
from salmonlib.history import TOTAL
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.by_age import RunModel
from salmonlib.models.per_age import ModelPerAge
from salmonlib.models.runs import runs_of
from salmonlib.options.definition import Tabular, part_of
from salmonlib.options.forecast import ForecasterOptions, model_list
from salmonlib.options.goals import DEFAULT_RISK, AnyGoal, check_risk
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers.goals import read_goals
from salmonlib.readers.indices import index_requests
from salmonlib.readers.returns import ReturnsFile, read_returns
from salmonlib.readers.returns.usable_predictors import Usable, usable_predictors
from salmonlib.text import listing

if TYPE_CHECKING:
    from salmonlib.views.style import Plot

_COLUMNS = [*FILE_COLUMNS, "point"]
_ALWAYS_SHOWN = ("sibling_simple", "sibling_log_power")


class Forecaster(Estimator[ForecastFit], ForecasterOptions):
    """Forecast each stock by age and in total, with the numbers of `salmonlib forecast`.

    `models` takes names, model objects, or both. With none, every model runs that the table
    supports.

    >>> from salmonlib.datasets import bundled_path
    >>> fitted = Forecaster(models=["last_year"]).fit(bundled_path("examples/my_stock"))
    >>> totals = fitted.predict().query("age == 'total'")
    >>> print(totals[["year", "model", "median"]].round().to_string(index=False))
     year       model   median
     2025 recommended  62543.0
     2025   last_year  75741.0
     2025       mean4 109023.0
    """

    def fit(self, table: Tabular, name: str | None = None) -> Self:
        """Read a DataFrame or a file, forecast its coming runs, and backtest. Returns itself.

        `name` is for a lone stock that the table does not name.
        """
        read = read_returns(table, part_of(self, ReturnsOptions), self.reading)
        unnamed = read.history.stock_names == [read.source.path.stem]
        unnamed = unnamed and "stock" not in read.roles.values()
        if unnamed and name:
            read, unnamed = _named(read, name), False
        years = read.years_to_forecast(self.year, self.horizon)
        last = max(own[0] for own in years.values())
        if self.from_year is not None and self.from_year > last:
            raise InputError(f"--from {self.from_year} is after the year to forecast, {last}")
        sources, remarks = [read.source], list[str]()
        if requests := index_requests(self.indices):
            read, files, remarks = with_indices(read, requests, years, self.entry_age, self.reading)
            sources += files
        usable = usable_predictors(self._fitted_years(read), years)
        models, lead, ruled_out = self._models_for(usable)
        run = forecast_run(
            usable.history, models, years, self.from_year, self.horizon, self.jobs, lead.name
        )
        fit = ForecastFit(
            read, usable, years, models, lead, ruled_out, run, unnamed, sources, remarks
        )
        _require_a_headline(fit)
        self._fit = fit if read.issued is None else replace(fit, run=run.with_issued(read.issued))
        return self

    def _fitted_years(self, read: ReturnsFile) -> ReturnsFile:
        if self.fit_from is None:
            return read
        last = max(read.history.series(stock).index[-1] for stock in read.history.stock_names)
        if self.fit_from > last:
            raise InputError(f"--fit-from {self.fit_from} leaves no run; the last is of {last}")
        return replace(read, history=read.history.since(self.fit_from))

    def _models_for(self, usable: Usable) -> tuple[list[Model], Model, dict[str, str]]:
        """All that will run, the one that leads, and the reasons of those that cannot run."""
        given, headline = model_list(self.models), Headline.of(self.headline)
        names = [model for model in given if isinstance(model, str)]
        own = [model for model in given if not isinstance(model, str)]
        if own:
            names.append(Adaptive.name)  # With no name at all, the whole catalogue would run.
        elsewhere = {Adaptive.name, *(model.name for model in own)}
        also = [name for name in headline.names if name not in elsewhere]
        columns = usable.covariates, usable.predictors
        chosen, ruled_out = catalogue(*columns, names, usable.juveniles, also)
        # With no predictors named, ours takes the table's, just as a user's `Adaptive()` does.
        chosen[0] = Adaptive(by_age=True)
        models = with_own_models(chosen, [*own, *headline.objects])
        lead = headline.model(models, ruled_out, usable.history)
        return [*models, lead] if lead not in models else models, lead, ruled_out

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the table. Read them before you trust the numbers."""
        fit = self.fitted
        suspects = fit.suspect_warnings(fit.subject(self.species))
        return list(map(in_python, [*suspects, *fit.usable.warnings, *fit.read.source.warnings]))

    def predict(self) -> pd.DataFrame:
        """Each model's forecasts of the coming runs, by age and in total: forecast.csv."""
        rows = self.fitted.run.coming[_COLUMNS].reset_index(drop=True)
        return rows.assign(apportioned=apportioned(rows))

    def backtest(self) -> pd.DataFrame:
        """The same for past runs, each from earlier years alone: backtest.csv."""
        return self.fitted.run.past[_COLUMNS].reset_index(drop=True)

    def scores(self) -> pd.DataFrame:
        """A row for each stock, model and horizon: scores.csv.

        Your own `issued` forecasts are scored on their own years, and cost the models none.
        """
        past, ranks = self.fitted.run.past, self.fitted.ranks
        totals = past[past["age"] == TOTAL]
        yours = totals["model"].isin([ISSUED, COMBINED])
        scores = [ranks[ranks["age"] == TOTAL].drop(columns=["age", "rank"]).assign(horizon=1)]
        for rows in (totals[~yours & (totals["horizon"] > 1)], totals[yours]):
            if len(rows):
                scores.append(summarise(rows, ["stock", "model", "horizon"]))
        return pd.concat(scores, ignore_index=True)

    def ranks(self) -> pd.DataFrame:
        """By stock and age, the models' mean rank on six point scores: ranks.csv."""
        return self.fitted.ranks[["stock", "age", "model", "rank", "n", *RANKED_MEASURES, "crps"]]

    def chance_below(self, threshold: float) -> pd.DataFrame:
        """Each model's chance that a coming run is under `threshold`: threshold.csv."""
        coming = self.fitted.run.coming
        coming = coming[coming["age"] == TOTAL].dropna(subset="distribution")
        chances = [distribution.pit(threshold) for distribution in coming["distribution"]]
        return coming[["stock", "year", "model"]].assign(threshold=threshold, chance_below=chances)

    def harvest(self, goal: AnyGoal, risk: float = DEFAULT_RISK) -> pd.DataFrame:
        """The chances of meeting an escapement goal, and the safe harvest: goals.csv.

        `goal` is a range such as (9000, 18000), or a table of stock, lower and upper.
        """
        check_risk(risk)
        fit = self.fitted
        runs = {target.stock: fit.history.series(target.stock) for target in fit.next_runs}
        year, subject = fit.headline["year"].max(), fit.subject()
        goals, _ = read_goals(goal).for_stocks(runs, year, subject, unnamed=fit.unnamed)
        return goal_table(goals, fit.headline, risk)

    def steps(self) -> pd.DataFrame:
        """From the recent level to each stock's recommended forecast, in fish: steps.csv."""
        fit, model = self.fitted, Adaptive()
        rows = [
            (row.stock, row.year, *step)
            for row in ours(fit.run.coming).drop_duplicates("stock").itertuples()
            for step in model.steps(fit.known(row.year), row.stock, row.year).items()
        ]
        return pd.DataFrame(rows, columns=["stock", "year", "step", "change"])

    def coefficients(self) -> pd.DataFrame:
        """The terms of the sibling regressions and the leading model: coefficients.csv."""
        fit = self.fitted
        lead = fit.lead
        leading = (
            [*lead.chosen.values(), lead.otherwise] if isinstance(lead, ModelPerAge) else [lead]
        )
        shown = [model for model in fit.models if model in leading or model.name in _ALWAYS_SHOWN]
        made = set(fit.run.coming[["stock", "year", "model"]].itertuples(index=False, name=None))
        rows = []
        for target in fit.next_runs:
            known = fit.known(target.year)
            for model in shown:
                if isinstance(model, RunModel) and (target.stock, target.year, model.name) in made:
                    found = model.coefficients(known, runs_of(known, target.stock), target.year)
                    rows += [
                        (target.stock, age, model.name, *term)
                        for age, terms in found.items()
                        for term in terms.items()
                    ]
        return pd.DataFrame(rows, columns=["stock", "age", "model", "term", "estimate"])

    def plot(self, stock: str | None = None, model: str | None = None) -> "Plot":
        """A stock's runs, with a model's past and coming forecasts; by default, the first's.

        The result shows itself in a notebook. Its `figure` is Matplotlib's.
        """
        from salmonlib.views.report_parts import record_chart

        fit = self.fitted
        model = model or fit.lead.name
        coming, past = ours(fit.run.coming, model), ours(fit.run.past, model)
        if coming.empty:
            known = listing(fit.run.coming["model"].unique())
            raise InputError(f"{model!r} made no forecast; the models that did are {known}")
        stock = coming["stock"].iloc[0] if stock is None else stock
        if stock not in set(coming["stock"]):
            known = listing(coming["stock"].unique(), 12)
            raise InputError(f"there is no forecast for {stock!r}, only for {known}")
        past = past[(past["stock"] == stock) & (past["horizon"] == 1)]
        subject = fit.subjects(fit.subject(self.species))[stock]
        plot = record_chart(
            past, coming[coming["stock"] == stock], fit.history.series(stock), subject
        )
        return plot.simulated() if fit.read.source.simulated else plot


def _named(read: ReturnsFile, name: str) -> ReturnsFile:
    (old,) = read.history.stock_names
    return replace(
        read,
        history=read.history.renamed({old: name}),
        blank_years={name: read.blank_years.get(old, [])},
        issued=None if read.issued is None else read.issued.assign(stock=name),
    )


def _require_a_headline(fit: ForecastFit) -> None:
    """A stock may be too short for any model. But if ours can run, the chosen one must too."""
    lead, path = fit.lead.name, fit.read.source.path
    failed = fit.skipped[fit.skipped["model"] == lead]
    if lead != Adaptive.name:
        lacking = failed[failed["stock"].isin(ours(fit.run.coming)["stock"])]
        if len(lacking):
            whom = f" for {listing(lacking['stock'], 5)}" if len(fit.years) > 1 else ""
            reason = cause(lacking["reason"].iloc[0])
            raise InputError(f"the headline model {lead} cannot run{whom}: {reason}", file=path)
    if fit.headline.empty:
        raise InputError(f"no forecast can be made: {cause(failed['reason'].iloc[0])}", file=path)
