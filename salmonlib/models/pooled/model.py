"""The pooled forecaster as a Model."""

from dataclasses import dataclass, field

import numpy as np

from salmonlib.errors import NotEnoughData
from salmonlib.evaluation.sums import Count, error_correlation, normal_lattice, total_of
from salmonlib.history import History
from salmonlib.models.by_age import Parts, RunModel
from salmonlib.models.covariates import covariates_by_age, predictor_names
from salmonlib.models.pooled.design import Design
from salmonlib.models.pooled.replay import Outlook, outlooks
from salmonlib.models.pooled.signals import SIGNALS
from salmonlib.models.runs import LEAST_RUNS, Runs, neighbourhoods, runs_of


@dataclass
class Pooled(RunModel):
    """Each age from its level, siblings, parents and neighbours; the total from joint draws.

    Neighbours are the stocks of one species and region. `alone` ignores them.
    `covariates` are columns of `History.predictors`; each starts with no effect, and must earn one.
    The default is those that the table has.
    """

    name: str = "recommended"
    covariates: tuple[str, ...] | None = None
    alone: bool = False
    design: Design = field(default_factory=Design)

    # Its default name is as released. Beside `Adaptive` in a backtest, it is "pooled".
    gives_way = True

    def predictors(self, known: History) -> tuple[str, ...]:
        return known.memo(predictor_names) if self.covariates is None else tuple(self.covariates)

    @property
    def has_published_mean(self) -> bool:
        return False

    def outlook(self, known: History, stock: str, year: int) -> Outlook:
        runs = runs_of(known, stock)
        if (seen := int(np.isfinite(runs.total).sum())) < LEAST_RUNS:
            raise NotEnoughData(f"needs {LEAST_RUNS} past runs, has {seen}")
        if not (runs.total > 0).any():
            raise NotEnoughData("has had no fish so far")
        group = (stock,) if self.alone else known.memo(neighbourhoods)[runs.species, runs.region]
        return known.memo(_outlooks, group, year, self.predictors(known), self.design)[stock]

    def parts(self, known: History, runs: Runs, year: int) -> Parts:
        outlook = self.outlook(known, runs.stock, year)
        correlation = error_correlation(outlook.errors)

        def counts(shift: float) -> list[Count]:
            mu, sigma, offsets = outlook.mu + shift, outlook.sigma, outlook.offsets
            draws = np.exp(mu[:, None] + sigma[:, None] * normal_lattice(1)) - offsets[:, None]
            means = np.maximum(draws, 0).mean(axis=1)
            return [Count(*row) for row in np.array([mu, sigma, offsets, means]).T.tolist()]

        # The ages move together until the median of their joint draws is the total's centre.
        median = total_of(counts(0), correlation).quantile(0.5) + outlook.offsets.sum()
        shift = outlook.centre - float(np.log(median))
        return dict(zip(outlook.ages, counts(shift), strict=True)), correlation

    def effects(self, known: History, stock: str, year: int) -> dict[str, float]:
        """The percent by which each signal moves the run from its recent level."""
        outlook = self.outlook(known, stock, year)
        sizes = np.exp(outlook.mu)
        percents = 100 * np.expm1(sizes @ outlook.effects / sizes.sum())
        return dict(zip((*SIGNALS, *self.predictors(known)), percents.tolist(), strict=True))


def _outlooks(
    known: History, group: tuple[str, ...], year: int, covariates: tuple[str, ...], design: Design
) -> dict[str, Outlook]:
    given = [known.memo(covariates_by_age, s, covariates, year) for s in group if covariates]
    return outlooks([runs_of(known, stock) for stock in group], year, design, given)
