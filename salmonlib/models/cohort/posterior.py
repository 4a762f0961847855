"""A fitted model: its draws, in the terms of the report."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import erf, expit, log_softmax, logsumexp, softmax

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort import priors
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.design import BEND, Design, Spec
from salmonlib.models.cohort.diagnostics import Diagnostics
from salmonlib.models.cohort.process import Process, State
from salmonlib.models.cohort.sampler import Sampling, sample
from salmonlib.parallel import seeded


@dataclass(frozen=True, eq=False)
class Fit:
    """`points` holds the sampler's draws, as chains by draws by parameters."""

    design: Design
    points: Floats
    diagnostics: Diagnostics
    seed: int = 0

    @property
    def name(self) -> str:
        return self.design.spec.name

    def _block(self, name: str) -> Floats:
        return self.points.reshape(-1, self.points.shape[2])[:, self.design.blocks[name]]

    @cached_property
    def process(self) -> Process:
        spec, data = self.design.spec, self.design.data
        intercept = self._block("intercept")[:, 0]
        age_precision = np.exp(self._block("log_age_precision")[:, 0])
        own_precision = np.exp(self._block("log_steadiness")[:, 0]) / expit(intercept)
        return Process(
            intercept=intercept,
            slopes=self._block("slopes") @ data["rotation"].T,
            survival_precision=age_precision if spec.shared_precision else own_precision,
            survival_rho=spec.survival_ar * erf(self._block("survival_rho")[:, 0] / np.sqrt(2)),
            age_means=self._block("age_means") @ data["age_axes"].T,
            age_precision=age_precision,
            age_rho=spec.age_ar * erf(self._block("age_rho")[:, 0] / np.sqrt(2)),
            survival_ma=spec.survival_ma,
            age_slopes=self._age_slopes() if spec.age_covariates else None,
        )

    def _age_slopes(self) -> Floats:
        columns, axes = self.design.age_columns, self.design.data["age_axes"]
        return (
            columns @ self._block("age_slopes").reshape(-1, columns.shape[1], len(axes.T)) @ axes.T
        )

    def states(self, first: int = 0) -> tuple[State, Floats]:
        """The fitted cohorts from position `first` on, and their log smolts where sampled."""
        if not self.design.spec.survival_ma:
            return self._states(first)
        # With MA(1), a cohort's mean depends on every cohort before it.
        states, log_smolts = self._states(0)
        expected = states.trend.copy()
        states = replace(states, expected=expected)
        for t in range(1, expected.shape[1]):
            expected[:, t] = self.process.logit_mean(states.trend[:, t], states.cohort(t - 1))
        return states.cohort(slice(first, None)), log_smolts[:, first:]

    def _states(self, first: int) -> tuple[State, Floats]:
        """This undoes the coordinates that `graph.build_model` describes."""
        data, slopes = self.design.data, self._block("slopes")
        trend = self._block("intercept") + slopes @ data["covariates"].T
        gap_effects = self._block("gaps") * (slopes @ data["gap_loadings"].T)
        np.add.at(trend.T, data["gap_cohort"], gap_effects.T)
        shift = np.zeros_like(trend)
        shift[:, data["uncertain"]] = self._block("shifts") * data["smolt_sd"]

        log_odds = self._log_odds(first) - shift[:, first:, None]
        seen, floor = data["seen"][first:], data["floor"][first:]
        odds = np.exp(log_odds)
        seen_odds, later_odds = (odds * seen).sum(axis=2), (odds * (1 - seen)).sum(axis=2)
        against_death = log_odds + seen * np.log1p(later_odds)[..., None]
        logit = logsumexp(against_death, axis=2)
        log_smolts = (data["log_base"] + shift)[:, first:] + np.log1p(seen_odds)
        log_shares, effects = against_death - logit[..., None], self._age_effects(first)
        return State(trend[:, first:], logit, log_shares, floor, age_effects=effects), log_smolts

    def _age_effects(self, first: int) -> Floats | None:
        """Draws by cohorts by ages, with each missing covariate at its imputed value."""
        if (slopes := self.process.age_slopes) is None:
            return None
        known = self.design.standardised(self.design.fitted)
        values = np.tile(known, (len(slopes), 1, 1))
        values[:, np.isnan(known)] = self._block("gaps")
        return values[:, first:] @ slopes

    def _cells(self, first: int) -> Floats:
        """Draws by cohorts by ages of the log odds, or of the log gammas of a levelled cohort."""
        data, process = self.design.data, self.process
        names = ("centre", "scale", "no_fish", "free")
        centre, scale, no_fish, free = (data[name][first:] for name in names)
        precision = process.age_precision[:, None, None]
        shapes = precision * softmax(process.age_means, axis=1)[:, None]
        z = self._block("fates").reshape(-1, *data["seen"].shape)[:, first:]
        z = z / np.sqrt(1 + free * shapes) - no_fish * np.log1p(1 / shapes)
        log_odds = centre + scale * z - BEND * no_fish * np.exp(-z * no_fish)
        return log_odds + free * np.log((1 + shapes) / precision)

    def _log_odds(self, first: int) -> Floats:
        """Draws by cohorts by ages, before any shift for uncertain smolts."""
        data, log_odds, z = self.design.data, self._cells(first), self._block("levels")
        levels = data["level_centre"] + data["level_scale"] * z
        levels -= BEND * (data["level_fish"] == 0) * np.exp(-z)
        for t, level in zip(data["levelled"] - first, levels.T, strict=True):
            if t >= 0:
                log_odds[:, t] = level[:, None] + log_softmax(log_odds[:, t], axis=1)
        return log_odds

    def parameters(self) -> pd.DataFrame:
        """A row a draw, and a column for each shared parameter that this version has."""
        process, spec, ages = self.process, self.design.spec, self.design.cohorts.ages
        columns = {"survival, logit of mean": process.intercept}
        columns |= {f"slope of {n}": process.slopes[:, i] for i, n in enumerate(spec.covariates)}
        precision = "precision" if spec.shared_precision else "survival precision"
        columns[precision] = process.survival_precision
        if spec.survival_ar:
            columns[f"survival {'MA' if spec.survival_ma else 'AR'}(1)"] = process.survival_rho
        if len(ages) > 1:
            shares = softmax(process.age_means, axis=1)
            columns |= {f"share of ocean age {age}": shares[:, i] for i, age in enumerate(ages)}
            if not spec.shared_precision:
                columns["age precision"] = process.age_precision
            if spec.age_ar:
                columns["age AR(1)"] = process.age_rho
        if process.age_slopes is not None:
            for name in spec.age_covariates:
                slopes = process.age_slopes[:, spec.all_covariates.index(name)]
                columns |= {f"slope of {name} on age {a}": slopes[:, i] for i, a in enumerate(ages)}
        return pd.DataFrame(columns)

    def prior_parameters(self, draws: int = 20_000) -> pd.DataFrame:
        """The same columns as `parameters`, drawn from the prior."""
        rng, blocks = seeded(self.seed, "prior"), self.design.blocks
        points = rng.normal(size=(1, draws, blocks["age_slopes"].stop))
        for name, (mean, sd) in {
            "intercept": priors.INTERCEPT,
            "log_steadiness": priors.LOG_STEADINESS,
            "log_age_precision": priors.LOG_AGE_PRECISION,
            "slopes": priors.SLOPE,
            "age_means": priors.AGE,
            "age_slopes": priors.SLOPE,
        }.items():
            points[..., blocks[name]] = mean + sd * points[..., blocks[name]]
        return Fit(self.design, points, self.diagnostics).parameters()


def fit_cohorts(
    cohorts: Cohorts, spec: Spec | None = None, sampling: Sampling | None = None
) -> Fit:
    """Sample the posterior. Read `diagnostics.faults` before you trust it."""
    design, sampling = Design(cohorts, spec or Spec()), sampling or Sampling()
    rng = seeded(sampling.seed, "fit", design.spec.name, design.fitted.years[-1])
    return Fit(design, *sample(design, sampling, rng), sampling.seed)
