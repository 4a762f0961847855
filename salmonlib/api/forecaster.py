"""Next year's run from a table of returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import pandas as pd

from salmonlib.api.base import Estimator
from salmonlib.errors import InputError, cause
from salmonlib.evaluation import FILE_COLUMNS, Model, summarise
from salmonlib.forecast_run import COMBINED, ISSUED, ForecastRun, forecast_run, ours
from salmonlib.forecasting import RANKED_MEASURES, catalogue, rank_by_age, with_own_models
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.options.definition import Tabular, part_of
from salmonlib.options.forecast import ForecasterOptions, model_list
from salmonlib.options.returns import ReturnsOptions
from salmonlib.readers.returns import ReturnsFile, read_returns
from salmonlib.readers.returns.usable_predictors import Usable, usable_predictors
from salmonlib.subject import Subject
from salmonlib.text import listing

if TYPE_CHECKING:
    from salmonlib.views.style import Plot

_COLUMNS = [*FILE_COLUMNS, "point"]


@dataclass(frozen=True, eq=False)
class ForecastFit:
    """A table, read and forecast. `run` keeps the distributions.

    Attributes:
        years: by stock, the years to forecast.
        ruled_out: the models that the table's columns cannot support, with the reason.
    """

    read: ReturnsFile
    usable: Usable
    years: dict[str, list[int]]
    models: list[Model]
    ruled_out: dict[str, str]
    run: ForecastRun

    @property
    def history(self) -> History:
        return self.usable.history

    @cached_property
    def species(self) -> dict[str, str]:
        return pd.DataFrame(self.history.stocks)["species"].to_dict()

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """Each stock and model with no forecast of the coming run, and why."""
        failures, columns = self.run.failures, ["stock", "model", "reason"]
        first = failures["stock"].map(lambda stock: self.years[stock][0])
        failed = failures[failures["year"] >= first].drop_duplicates(["stock", "model"])
        rows = [(stock, *item) for stock in self.years for item in self.ruled_out.items()]
        rows += failed[columns].itertuples(index=False, name=None)
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Every score by stock, age and model, one run ahead."""
        past = self.run.past
        return rank_by_age(past[~past["model"].isin([ISSUED, COMBINED]) & (past["horizon"] == 1)])

    def subjects(self, given: Subject) -> dict[str, Subject]:
        """`given`, with each stock's own species."""
        return {
            s: replace(given, species=kind or given.species) for s, kind in self.species.items()
        }

    def subject(
        self, species: str | None = None, quantity: str | None = None, units: str | None = None
    ) -> Subject:
        """What the table counts, where the arguments do not say."""
        returns, read = self.history.returns, self.read
        totals = returns["returns"][returns["age"] == TOTAL]
        return Subject.of(
            species, quantity, units, heading=read.heading, titles=read.source.titles, values=totals
        )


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

    def fit(self, table: Tabular) -> Self:
        """Read a DataFrame or a file, forecast its coming runs, and backtest. Returns itself."""
        read = read_returns(table, part_of(self, ReturnsOptions), self.reading)
        years = read.years_to_forecast(self.year, self.horizon)
        usable = usable_predictors(read, years)
        models, ruled_out = self._models_for(usable)
        last = max(own[0] for own in years.values())
        if self.from_year is not None and self.from_year > last:
            raise InputError(f"--from {self.from_year} is after the year to forecast, {last}")
        run = forecast_run(usable.history, models, years, self.from_year, self.horizon, self.jobs)
        fit = ForecastFit(read, usable, years, models, ruled_out, run)
        if ours(run.coming).empty:
            reason = fit.skipped["reason"][fit.skipped["model"] == Adaptive.name].iloc[0]
            raise InputError(f"no forecast can be made: {cause(reason)}", file=read.source.path)
        self._fit = fit if read.issued is None else replace(fit, run=run.with_issued(read.issued))
        return self

    def _models_for(self, usable: Usable) -> tuple[list[Model], dict[str, str]]:
        given = model_list(self.models)
        names = [model for model in given if isinstance(model, str)]
        own = [model for model in given if not isinstance(model, str)]
        if own:
            names.append(Adaptive.name)  # With no name at all, the whole catalogue would run.
        chosen, ruled_out = catalogue(usable.covariates, usable.predictors, names, usable.juveniles)
        # With no predictors named, ours takes the table's, just as a user's `Adaptive()` does.
        chosen[0] = Adaptive(by_age=True)
        return with_own_models(chosen, own), ruled_out

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the table. Read them before you trust the numbers."""
        return [*self.fitted.usable.warnings, *self.fitted.read.source.warnings]

    def predict(self) -> pd.DataFrame:
        """Each model's forecasts of the coming runs, by age and in total: forecast.csv."""
        return self.fitted.run.coming[_COLUMNS].reset_index(drop=True)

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

    def plot(self, stock: str | None = None, model: str = Adaptive.name) -> "Plot":
        """One stock's runs, with a model's past and coming forecasts. The default is the first.

        The result shows itself in a notebook. Its `figure` is Matplotlib's.
        """
        from salmonlib.views.report_parts import record_chart

        fit = self.fitted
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
