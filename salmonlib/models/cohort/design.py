"""Which model to fit, and the arrays that the compiled model needs for it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from salmonlib.errors import InputError, ModelError, NotEnoughData
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.cohorts import Cohorts
from salmonlib.models.cohort.priors import FLOOR_FISH, LOG_AGE_PRECISION, LOG_STEADINESS

LEAST_COHORTS = 4
# An unknown smolt count is lognormal, like this many counts of the nearest years.
NEARBY_COUNTS = 10
LEAST_SMOLT_SD = 0.1
# At this size a negative binomial is a Poisson, for any count of salmon.
POISSON_SIZE = 1e10
# Where the coordinate of a cell with no fish bends (see `graph`): near a tenth of its centre.
BEND = 0.25


@dataclass(frozen=True)
class Spec:
    """One version of the model.

    Attributes:
        covariates: columns that predict logit survival.
        survival_ar, age_ar: AR(1) in logit survival, and in the log ratios of the age shares.
        shared_precision: one precision for survival and ages, in place of one each.
        adult_cv, smolt_cv: the coefficients of variation of the errors in the counts. The data
            cannot tell these from real variation, so they are given. Zero means exact counts.
        survival_ma: make survival's AR(1) term, if it has one, the MA(1) that the report prints.
        age_covariates: columns that predict the log ratios of the age shares.

    >>> Spec(("pdo", "sst")).name, Spec(survival_ar=False, age_ar=False).name
    ('pdo + sst, AR(1)', 'no covariates')
    >>> Spec(("pdo",), survival_ma=True, age_covariates=("sst",)).name
    'pdo, survival MA(1), age AR(1), ages by sst'
    """

    covariates: tuple[str, ...] = ()
    survival_ar: bool = True
    age_ar: bool = True
    shared_precision: bool = False
    adult_cv: float = 0.0
    smolt_cv: float = 0.0
    survival_ma: bool = False
    age_covariates: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", tuple(self.covariates))
        object.__setattr__(self, "age_covariates", tuple(dict.fromkeys(self.age_covariates)))
        object.__setattr__(self, "survival_ma", self.survival_ma and self.survival_ar)
        if not (0 <= self.adult_cv <= 1 and 0 <= self.smolt_cv <= 1):
            raise InputError("the CV of a count must be from 0 to 1, such as 0.2 for 20%")

    @property
    def exact_counts(self) -> bool:
        return not (self.adult_cv or self.smolt_cv)

    @property
    def all_covariates(self) -> tuple[str, ...]:
        """Those of survival, then those of the ages alone."""
        return (*self.covariates, *(n for n in self.age_covariates if n not in self.covariates))

    @property
    def name(self) -> str:
        none = "no survival covariates" if self.age_covariates else "no covariates"
        survival_ar = self.survival_ar and not self.survival_ma
        parts = {
            " + ".join(self.covariates) or none: True,
            "AR(1)": survival_ar and self.age_ar,
            "survival AR(1)": survival_ar and not self.age_ar,
            "survival MA(1)": self.survival_ma,
            "age AR(1)": self.age_ar and not survival_ar,
            f"ages by {' + '.join(self.age_covariates)}": bool(self.age_covariates),
            "one precision": self.shared_precision,
            "count error": not self.exact_counts,
        }
        return ", ".join(part for part, applies in parts.items() if applies)


@dataclass(frozen=True, eq=False)
class Design:
    """A Spec applied to cohorts. Only those through the last one with a return are sampled."""

    cohorts: Cohorts
    spec: Spec

    def __post_init__(self) -> None:
        cohorts, names = self.cohorts, self.spec.all_covariates
        if absent := [name for name in names if name not in cohorts.covariates]:
            raise InputError(f"no such covariate: {', '.join(absent)}")
        if self.spec.age_covariates and len(cohorts.ages) < 2:
            raise InputError("covariates for age need returns at two ages or more")
        if (complete := cohorts.complete.sum()) < LEAST_COHORTS:
            raise NotEnoughData(f"needs {LEAST_COHORTS} complete cohorts, has {complete}")
        if (over := np.nansum(cohorts.returns, axis=1) > cohorts.smolts).any():
            raise ModelError(f"the cohort of {cohorts.years[over][0]} has more adults than smolts")
        if not np.nansum(cohorts.returns):
            raise NotEnoughData("no fish has returned")
        for name in names:
            if self.fitted.covariates[name].nunique() < 2:
                raise NotEnoughData(f"{name} does not vary over the cohorts that have returns")

    @cached_property
    def fitted(self) -> Cohorts:
        return self.cohorts.through(self.cohorts.years[self.cohorts.seen.any(axis=1)][-1])

    def standardised(self, cohorts: Cohorts) -> Floats:
        """`all_covariates`, in standard deviations from their mean over the fitted cohorts."""
        names = list(self.spec.all_covariates)
        known = self.fitted.covariates[names]
        return ((cohorts.covariates[names] - known.mean()) / known.std()).to_numpy(float)

    @property
    def age_columns(self) -> Floats:
        """The matrix that picks the ages' covariates out of `all_covariates`."""
        names = self.spec.all_covariates
        return np.eye(len(names))[:, [names.index(name) for name in self.spec.age_covariates]]

    def smolt_prior(self, cohorts: Cohorts) -> tuple[Floats, Floats]:
        """The mean and sd of each cohort's log smolts, before any of its adults is counted."""
        counted = cohorts.smolts > 0
        years, logs = cohorts.years[counted], np.log(cohorts.smolts[counted])
        distance = np.abs(cohorts.years[:, None] - years)
        nearby = logs[np.argsort(distance, axis=1, kind="stable")[:, :NEARBY_COUNTS]]
        mean = nearby.mean(axis=1)
        sd = nearby.std(axis=1, ddof=1) * np.sqrt(1 + 1 / nearby.shape[1])
        sd = np.maximum(sd, LEAST_SMOLT_SD)
        mean[counted], sd[counted] = logs, np.sqrt(np.log1p(self.spec.smolt_cv**2))
        return mean, sd

    def floor_rates(self, cohorts: Cohorts) -> Floats:
        """FLOOR_FISH as a rate per smolt of each cohort."""
        return FLOOR_FISH / np.exp(self.smolt_prior(cohorts)[0])

    @property
    def count_size(self) -> float:
        """The size of the negative binomial of a count that is not part of a multinomial."""
        return min(self.spec.adult_cv**-2, POISSON_SIZE) if self.spec.adult_cv else POISSON_SIZE

    @cached_property
    def typical_rates(self) -> Floats:
        """Adults of each age per smolt, roughly. It places the sampler, and is in no prior."""
        cohorts = self.fitted
        complete = cohorts.complete
        rates = (cohorts.returns[complete] + 0.5) / (cohorts.smolts[complete, None] + 1)
        return np.exp(np.log(rates).mean(axis=0))

    @cached_property
    def data(self) -> dict[str, Any]:
        """The values of the PyMC model's data containers. Tables are cohorts by ages."""
        cohorts, spec = self.fitted, self.spec
        seen, counts = cohorts.seen, np.nan_to_num(cohorts.returns)
        log_smolts, smolt_sd = self.smolt_prior(cohorts)
        uncertain = seen.any(axis=1) & (smolt_sd > 0)
        multinomial = (cohorts.smolts > 0) & spec.exact_counts
        smolts = np.where(cohorts.smolts > 0, cohorts.smolts, np.exp(log_smolts))
        unseen = np.maximum(smolts - counts.sum(axis=1), np.where(multinomial, 0, smolts / 100))

        # Covariates and age shares are rotated to axes on which the posterior is nearly
        # uncorrelated. Their priors are spherical, so this changes the sampler's work alone.
        values = self.standardised(cohorts)
        gap_cohort, gap_covariate = np.nonzero(np.isnan(values))
        values = np.nan_to_num(values)
        covariates = values[:, : len(spec.covariates)]
        rotation = np.linalg.eigh(covariates.T @ covariates).eigenvectors
        loadings = np.eye(values.shape[1], len(rotation)) @ rotation
        shares = self.typical_rates / self.typical_rates.sum()
        age_axes = np.linalg.eigh(np.diag(shares) - np.outer(shares, shares)).eigenvectors[:, 1:]

        log_odds = np.log((counts + 0.5) / (unseen[:, None] + 0.5))
        centre = np.where(seen, log_odds, np.log(self.typical_rates))
        has_fish = counts * seen > 0
        fish, finished = (counts * seen).sum(axis=1), np.asarray(seen.all(axis=1))
        levelled = np.flatnonzero((fish == 0) | (finished & multinomial & (fish > unseen)))
        level_centre = np.logaddexp.reduce(centre[levelled], axis=1)
        centre[levelled] -= level_centre[:, None]
        # No count bears on these shares. A zero among ages still to come does bear on its own.
        free = (fish == 0)[:, None] & (~seen | finished[:, None])
        centre[free] = BEND
        data = {
            "returns": counts * seen,
            "seen": seen,
            "unseen": unseen * multinomial,
            "inexact": (counts + self.count_size) * (seen & ~multinomial[:, None]),
            "log_size": np.log(self.count_size),
            # With uncertain smolts, the sampler shifts the number unseen and the smolts follow.
            "log_base": np.log(np.where(uncertain, unseen + 0.5, smolts)),
            "centre": centre,
            "level_centre": level_centre,
            "level_scale": np.where(fish, np.sqrt(1 / (unseen + 1) + 1 / (fish + 1)), 1)[levelled],
            "level_fish": fish[levelled],
            "scale": np.where(has_fish, np.sqrt(1 / (counts + 1) + 1 / self.count_size), 1),
            "no_fish": ~has_fish,
            "free": free,
            "floor": self.floor_rates(cohorts),
            "smolt_mean": log_smolts[uncertain],
            "smolt_sd": smolt_sd[uncertain],
            "covariates": covariates @ rotation,
            "gap_loadings": loadings[gap_covariate],
            "age_covariates": values @ self.age_columns,
            "age_gap_loadings": self.age_columns[gap_covariate],
            "rotation": rotation,
            "age_axes": age_axes,
            "survival_ar": spec.survival_ar,
            "survival_ma": spec.survival_ma,
            "age_ar": spec.age_ar,
            "shared_precision": spec.shared_precision,
        }
        data = {name: np.array(value, float, order="C") for name, value in data.items()}
        places = {"uncertain": np.flatnonzero(uncertain), "gap_cohort": gap_cohort.copy()}
        return data | places | {"levelled": levelled}

    @cached_property
    def blocks(self) -> dict[str, slice]:
        """Where each variable of the model lies in a flat point."""
        singles = ("intercept", "log_steadiness", "log_age_precision", "survival_rho", "age_rho")
        sizes = dict.fromkeys(singles, 1) | {
            "slopes": len(self.spec.covariates),
            "age_means": len(self.cohorts.ages) - 1,
            "age_slopes": len(self.spec.age_covariates) * (len(self.cohorts.ages) - 1),
            "gaps": len(self.data["gap_cohort"]),
            "shifts": len(self.data["uncertain"]),
            "levels": len(self.data["levelled"]),
            "fates": self.data["seen"].size,
        }
        stops = accumulate(sizes.values())
        return {n: slice(stop - sizes[n], stop) for n, stop in zip(sizes, stops, strict=True)}

    @property
    def start(self) -> Floats:
        """A flat point near the data, around which the chains start."""
        point = np.zeros(self.blocks["fates"].stop)
        point[self.blocks["intercept"]] = np.log(self.typical_rates.sum())
        point[self.blocks["log_steadiness"]] = LOG_STEADINESS[0]
        point[self.blocks["log_age_precision"]] = LOG_AGE_PRECISION[0]
        point[self.blocks["age_means"]] = np.log(self.typical_rates) @ self.data["age_axes"]
        return point
