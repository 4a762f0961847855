"""The adaptive forecaster as a Model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import exprel

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import Failure, Forecast, Model, Target
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.evaluation.tailed import Tailed
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive.design import Design
from salmonlib.models.adaptive.outlook import Totals, chance_of_none, totals
from salmonlib.models.adaptive.regression import Prior, Replay, replay
from salmonlib.models.adaptive.signals import SIGNALS, Panel, as_signal, build_panel
from salmonlib.models.covariates import covariates_and_juveniles, covariates_by_age
from salmonlib.models.runs import LEAST_RUNS, neighbourhoods, runs_of

# Years of record that weights and intervals look back on.
RECORD = 35
# An age with less of the run than this is rounding left by a reconstruction, and not fish.
_TRACE = 1e-7
# What stands in for the parents of a stock with no count of spawners.
NO_SPAWNERS = "the runs of a generation before"
# The first and the last of a forecast's steps.
LEVEL, ADDING_UP = "the recent level", "from ages to the run"


@dataclass(frozen=True)
class Fitted:
    """A neighbourhood's record up to the year to forecast. `stocks` numbers them."""

    stocks: dict[str, int]
    panel: Panel
    record: Replay
    totals: Totals

    def rows(self, stock: str) -> np.ndarray:
        """The panel's rows for the ages that make up a stock's total."""
        return np.flatnonzero((self.panel.stocks == self.stocks[stock]) & self.panel.counted)


@dataclass
class Adaptive(Model):
    """Each age from its level, cycle, siblings, parents and neighbours; and their total.

    Attributes:
        covariates: columns of `History.predictors`. Each starts with no effect, and must earn one.
        juveniles: columns that count the coming fish when young. They start with an effect.
            If neither is given, every predictor of the table is used, as the command uses it.
        alone: ignore the neighbours, which are the stocks of one species and region.
        by_age: report each age beside the total.
    """

    name: str = "recommended"
    covariates: tuple[str, ...] | None = None
    juveniles: tuple[str, ...] | None = None
    alone: bool = False
    design: Design = field(default_factory=Design)
    by_age: bool = False

    def predictors(self, known: History) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The covariates and the counts of young fish that it uses."""
        if self.covariates is None and self.juveniles is None:
            return known.memo(covariates_and_juveniles)
        return tuple(self.covariates or ()), tuple(self.juveniles or ())

    def prior(self, year: int) -> Prior:
        """The coefficients that a forecast of `year` starts from."""
        return Prior.stored()

    def fit(self, known: History, stock: str, year: int) -> Fitted:
        runs = runs_of(known, stock)
        if (seen := int(np.isfinite(runs.total).sum())) < LEAST_RUNS:
            raise NotEnoughData(f"needs {LEAST_RUNS} past runs, has {seen}")
        if not (runs.total > 0).any():
            raise NotEnoughData("has had no fish so far")
        group = (stock,) if self.alone else known.memo(neighbourhoods)[runs.species, runs.region]
        columns = self.predictors(known)
        return known.memo(_fit, group, year, *columns, self.prior(year), self.design)

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for target in targets:
            try:
                parts = self.distributions(known, target.stock, target.year)
            except FIT_ERRORS as error:
                yield Failure(target, str(error))
                continue
            yield from (Forecast(target, part, age) for age, part in parts.items())

    def distributions(self, known: History, stock: str, year: int) -> dict[str, Tailed]:
        """The total, and with `by_age` the ages, which move together until their means add up."""
        fitted, shape = self.fit(known, stock, year), (self.design.below, self.design.above)
        now = fitted.stocks[stock], -1
        centre, spread = fitted.totals.centre[now], fitted.totals.spread[now]
        failure = float(fitted.totals.failure[now])
        total = Tailed(float(centre), float(spread), *shape, failure)
        runs, rows = runs_of(known, stock), fitted.rows(stock)
        if not (self.by_age and runs.has_ages):
            return {TOTAL: total}
        mu, sigma = fitted.record.mu[rows, -1], fitted.record.sigma[rows, -1]
        sigma = sigma * fitted.totals.factor[now]
        age_rows = fitted.panel.age_rows[rows]
        # An age that has died out is forecast as no fish, and not as the floor under its logs.
        counts = runs.by_age[age_rows]
        counts = np.where(counts < _TRACE * runs.total, 0, counts)
        absent = chance_of_none(runs.at(counts, fitted.panel.years))[:, -1]
        parts = [
            Tailed(m, s, *shape, float(max(none, failure)))
            for m, s, none in zip(mu, sigma, absent, strict=True)
        ]
        means = sum(part.mean for part in parts)
        shift = np.log(total.mean / means) if means else 0
        parts = [replace(part, mu=part.mu + shift) for part in parts]
        ages = [runs.ages[row] for row in age_rows]
        return {TOTAL: total, **dict(zip(ages, parts, strict=True))}

    def effects(self, known: History, stock: str, year: int) -> dict[str, float]:
        """The percent by which each kind of signal moves the run from its recent level."""
        fitted = self.fit(known, stock, year)
        rows = fitted.rows(stock)
        sizes = np.exp(fitted.record.mu[rows, -1])
        moves = self._by_reason(known, stock, sizes @ fitted.record.effects[rows] / sizes.sum())
        return {reason: float(100 * np.expm1(move)) for reason, move in moves.items()}

    def steps(self, known: History, stock: str, year: int) -> dict[str, float]:
        """The recent level, and each step from it, in fish. They add up to the forecast.

        Signals multiply. Each age's change in fish is shared among them in proportion to their
        effects in logs, which needs no order of steps (the log-mean Divisia index).
        """
        fitted = self.fit(known, stock, year)
        rows = fitted.rows(stock)
        start, end = fitted.panel.base[rows, -1], fitted.record.mu[rows, -1]
        fish_per_log = np.exp(start) * exprel(end - start)
        steps = self._by_reason(known, stock, fish_per_log @ fitted.record.effects[rows])
        median = self.distributions(known, stock, year)[TOTAL].quantile(0.5)
        rest = float(median - np.exp(end).sum())
        return {LEVEL: float(np.exp(start).sum()), **steps, ADDING_UP: rest}

    def _by_reason(self, known: History, stock: str, effects: np.ndarray) -> dict[str, float]:
        covariates, juveniles = self.predictors(known)
        reasons = [*SIGNALS.values(), "sea temperature", *covariates, *juveniles, SIGNALS["lag1"]]
        if not np.isfinite(runs_of(known, stock).observed.get("spawners", np.nan)).any():
            reasons = [NO_SPAWNERS if r == SIGNALS["parents"] else r for r in reasons]
        found: dict[str, float] = {}
        for reason, effect in zip(reasons, effects.tolist(), strict=True):
            found[reason] = found.get(reason, 0) + effect
        return found


def _fit(
    known: History,
    group: tuple[str, ...],
    year: int,
    covariates: tuple[str, ...],
    juveniles: tuple[str, ...],
    prior: Prior,
    design: Design,
) -> Fitted:
    stocks, given = [runs_of(known, stock) for stock in group], None
    if names := (*covariates, *juveniles):
        values = [known.memo(covariates_by_age, stock, names, year) for stock in group]
        columns = enumerate(np.concatenate(values, axis=1))
        given = np.array([as_signal(v, design, juveniles=i >= len(covariates)) for i, v in columns])
    panel = build_panel(stocks, [0] * len(stocks), year, design, given)
    prior = prior.widened(design, len(covariates), len(juveniles))
    record = replay(panel, prior, design, RECORD + 1)
    places = {stock: place for place, stock in enumerate(group)}
    return Fitted(places, panel, record, totals(stocks, panel, record, design))
