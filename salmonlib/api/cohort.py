"""The next two runs, and the chance of a low one, from smolts and siblings."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import pandas as pd

from salmonlib.advice import in_python
from salmonlib.api.base import Estimator
from salmonlib.api.cohort_inputs import Inputs, read_inputs
from salmonlib.api.cohort_warnings import HORIZONS, convergence_warnings, coverage_caution
from salmonlib.errors import InputError, NotEnoughData, cause
from salmonlib.evaluation import FILE_COLUMNS, Backtest, Model, summarise
from salmonlib.history import TOTAL
from salmonlib.models.cohort import (
    CohortAverage,
    CohortModel,
    Cohorts,
    Sampling,
    Spec,
    Triggers,
    fit_all,
    risks,
    rolling_refit,
)
from salmonlib.models.cohort.risk import RUN
from salmonlib.models.cohort.screening import WITHIN_AICC, screenable
from salmonlib.models.cohort.skill import (
    fit_checks,
    runs_held,
)
from salmonlib.models.cohort.workflow import FullFit, first_test_year, last_run
from salmonlib.options.cohort import AR, CohortForecasterOptions
from salmonlib.options.definition import Tabular
from salmonlib.readers import Source
from salmonlib.text import listing

if TYPE_CHECKING:
    from salmonlib.views.style import Plot

_OURS = "recommended"


@dataclass(eq=False)
class CohortFit:
    """A table, screened and fitted.

    Attributes:
        ranking: every subset of the `screened` covariates, by AICc.
        last: the year of the last known run.
        first: the first year of the backtest.
        record: the backtest, once it has been asked for.
    """

    given: Inputs
    cohorts: Cohorts
    model: CohortAverage
    screened: list[str]
    ranking: pd.DataFrame
    full: FullFit
    last: int
    first: int
    jobs: int | None
    record: Backtest | None = None

    @property
    def runs(self) -> pd.Series:
        return self.given.history.series(self.given.stock)

    @property
    def used(self) -> list[str]:
        """The survival covariates of the fits that have any weight."""
        weighted = zip(self.full.fits, self.full.weights, strict=True)
        specs = [fit.design.spec for fit, weight in weighted if weight > 0]
        return [name for name in self.screened if any(name in spec.covariates for spec in specs)]

    @cached_property
    def coming(self) -> Backtest:
        """The coming years alone, ours and the rivals'. It needs no refit."""
        return self._refit_from(self.last + 1)

    def backtested(self) -> Backtest:
        """The past years too, each from a refit."""
        if self.record is None:
            self.record = self._refit_from(self.first)
        return self.record

    def _refit_from(self, year: int) -> Backtest:
        models: list[Model] = [self.model]
        if len(self.full.fits) > 1:
            models += [CohortModel(fit.design.spec, self.model.sampling) for fit in self.full.fits]
        return rolling_refit(self.given.history, models, year, self.jobs).with_rows(self.full.rows)

    def triggers(self, run: float | None, mean: float | None, decline: float) -> Triggers:
        """With no `run`, a fifth of the past runs lie below it. `mean` follows `run`."""
        usual = Triggers.low_for(self.runs) if run is None else Triggers(run, run)
        return replace(usual, mean=usual.mean if mean is None else mean, decline=decline)

    def warnings(self, run: Backtest) -> list[str]:
        cautions = [coverage_caution(*runs_held(run.past, _OURS, h), h) for h in HORIZONS]
        unconverged = convergence_warnings(fit_checks(run.table))
        return [*self.given.warnings, *filter(None, cautions), *unconverged]


class CohortForecaster(Estimator[CohortFit], CohortForecasterOptions):
    """Forecast the next two runs from smolts and siblings, with the numbers of `salmonlib cohort`.

    The table has year, smolts, ocean1, ocean2, ... and any covariates, a row an outmigration year.
    Every covariate is screened, unless `covariates` names some.
    """

    def fit(self, table: Tabular) -> Self:
        """Read a DataFrame or a file, screen, and sample each candidate. Returns itself."""
        ages = None if self.ages == "" else self.ages
        given = read_inputs(
            table,
            ages,
            self.covariates,
            self.indices or (),
            self.stock,
            self.by_return_year,
            self.reading,
            self.age_covariates,
        )
        history, source, stock = given.history, given.sources[0], given.stock
        cohorts, from_year = Cohorts.of(history, stock), self.from_year
        survival_ar, age_ar = AR[self.ar]
        spec = Spec(
            given.to_screen,
            survival_ar,
            age_ar,
            shared_precision=self.shared_precision,
            adult_cv=self.adult_cv,
            smolt_cv=self.smolt_cv,
            survival_ma=self.ar == "ma1",
            age_covariates=given.age_covariates,
        )
        sampling = Sampling(self.seed, self.draws, engine=self.engine)
        model = CohortAverage(spec, sampling, self.weights, self.max_covariates, name=_OURS)
        try:
            last = last_run(history, stock)
            if from_year is not None and not cohorts.years[0] < from_year <= last + 1:
                fault = f"--from must be from {cohorts.years[0] + 1} to {last + 1}, not {from_year}"
                raise InputError(fault, file=source.path)
            ranking = model.ranking(history, stock)
            full = fit_all(history, model, self.jobs)
        except NotEnoughData as error:
            fault = f"cannot be fitted: {cause(str(error))}"
            if "every covariate" in str(error):
                fault += "; name fewer, or give --covariates none"
            raise InputError(fault, file=source.path) from None
        screened = list(screenable(cohorts.covariates.loc[cohorts.complete, list(spec.covariates)]))
        _note_screening(source, cohorts, screened, ranking, model)
        first = from_year or first_test_year(history, stock)
        self._fit = CohortFit(
            given, cohorts, model, screened, ranking, full, last, first, self.jobs
        )
        return self

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the table and the fits. After `backtest`, the record too."""
        fit = self.fitted
        of_files = [text for source in fit.given.sources for text in source.warnings]
        return list(map(in_python, [*fit.warnings(fit.record or fit.coming), *of_files]))

    def predict(self) -> pd.DataFrame:
        """Each model's forecasts of the next two runs, by age and in total: forecast.csv."""
        return self.fitted.coming.future[FILE_COLUMNS].reset_index(drop=True)

    def backtest(self) -> pd.DataFrame:
        """The same for past runs: backtest.csv. The first call refits every year, and is slow."""
        return self.fitted.backtested().past[FILE_COLUMNS].reset_index(drop=True)

    def scores(self) -> pd.DataFrame:
        """Each model's record on the total, one year ahead: scores.csv. It runs the backtest."""
        past = self.fitted.backtested().past
        totals = past[past["age"] == TOTAL]
        return summarise(totals[totals["horizon"] == totals["horizon"].min()], point="median")

    def risk(
        self,
        threshold: float | None = None,
        mean_trigger: float | None = None,
        trend_trigger: float = Triggers.decline,
    ) -> pd.DataFrame:
        """The chance of a low run, a low four-year mean, and a five-year decline: risk.csv.

        With no `threshold`, a fifth of past runs lie below it. `trend_trigger` is percent a year.
        """
        fit = self.fitted
        triggers = fit.triggers(threshold, mean_trigger, trend_trigger)
        return risks(fit.runs, fit.full.outlook.totals, fit.last + 1, triggers)

    def chance_below(self, threshold: float) -> pd.DataFrame:
        """The chance that each coming run is under `threshold`."""
        risk = self.risk(threshold)
        rows = risk[(risk["event"] == RUN) & (risk["first_year"] == risk["last_year"])]
        names = {"first_year": "year", "trigger": "threshold", "probability": "chance_below"}
        return rows[list(names)].rename(columns=names)

    def futures(self) -> pd.DataFrame:
        """Joint draws of both years, by age: draws.csv. Rows with one `draw` are one future."""
        return _draws(self.fitted.full)

    def screening(self) -> pd.DataFrame:
        """Each subset of the covariates by AICc, best first: screening.csv."""
        ranking = self.fitted.ranking
        return ranking.assign(covariates=ranking["covariates"].map("+".join))

    def parameters(self) -> pd.DataFrame:
        """Each candidate's posterior and prior: parameters.csv."""
        return _parameters(self.fitted.full)

    def plot(self, threshold: float | None = None) -> "Plot":
        """The chance that each coming run falls below any level, read off at `threshold`."""
        from salmonlib.views.chances import chance_curves

        fit = self.fitted
        plot = chance_curves(fit.full.outlook, fit.triggers(threshold, None, Triggers.decline).run)
        return plot.simulated(fit.given.sources[0].simulated)


def _note_screening(
    source: Source,
    cohorts: Cohorts,
    screened: list[str],
    ranking: pd.DataFrame,
    model: CohortAverage,
) -> None:
    if unused := [name for name in model.base.covariates if name not in screened]:
        barred = f"left out {listing(unused)}: constant, or blank for over a third of the cohorts"
        source.notes.append(barred)
        source.warnings.append(barred)
    blank = cohorts.covariates.loc[cohorts.complete, screened].isna()
    if gappy := list(blank.columns[blank.any()]):
        source.notes.append(
            f"blanks in {listing(gappy)} are estimated in the fits; the screening skips "
            + listing(blank.index[blank.any(axis=1)], 8)
        )
    if (close := (ranking["delta"] < WITHIN_AICC).sum()) > model.most_subsets:
        source.notes.append(
            f"{close} subsets are within 2 AICc units; the best {model.most_subsets} were fitted"
        )


def _draws(full: FullFit) -> pd.DataFrame:
    """A row for each draw and year. Rows with the same `draw` are one future."""
    outlook = full.outlook
    keys = pd.MultiIndex.from_product(
        [range(len(outlook.returns)), outlook.years], names=["draw", "year"]
    )
    columns = [f"ocean{age}" for age in outlook.ages]
    table = pd.DataFrame(outlook.returns.reshape(len(keys), -1), keys, columns)
    return table.assign(total=outlook.totals.ravel()).reset_index()


def _parameters(full: FullFit) -> pd.DataFrame:
    levels = {"median": 0.5, "q025": 0.025, "q975": 0.975}
    tables = {
        fit.name: pd.DataFrame(
            {
                f"{prefix}{name}": draws.quantile(level)
                for prefix, draws in [("", fit.parameters()), ("prior_", fit.prior_parameters())]
                for name, level in levels.items()
            }
        )
        for fit in full.fits
    }
    return pd.concat(tables, names=["model", "parameter"]).reset_index()
