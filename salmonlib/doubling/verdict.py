"""The two questions, and the rule that gives each a verdict.

Was twice the baseline average attained? Is the gain more than luck? Both answers come from
`averages`, and neither says that a gain will last: see `standing`. The state-space model smooths
the series, adjusts for covariates and simulates the future. It answers the second question only
if a model other than the default is asked for.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmonlib.doubling import averages
from salmonlib.doubling.averages import RatioDraws
from salmonlib.doubling.production import GOAL, Production
from salmonlib.doubling.state_space import COARSE, Error, RatioPosterior, StateSpace, StateSpaceFit
from salmonlib.errors import NotEnoughData

DOUBLED, NOT_DOUBLED, CANNOT_TELL = "doubled", "not doubled", "cannot tell"
MIN_BASELINE_YEARS, MIN_YEARS_AFTER = 10, 5
ASSUMED_CV = 0.25
# This many replicates at a time keep the filter's arrays in the processor's cache.
_BATCH = 50


def suits_lognormal(production: Production) -> np.ndarray:
    """Whether the estimates are likelier under lognormal than normal laws, one for each period.

    A series with a zero never is.
    """
    values = production.estimate
    with np.errstate(all="ignore"):
        logs = np.log(np.where(values <= 0, 1, values))
        advantage = -np.nansum(logs, axis=-1)
        for period in (production.is_after, ~production.is_after):
            plain, logged = (np.nanvar(a[..., period], axis=-1) for a in (values, logs))
            advantage += production.observed[..., period].sum(axis=-1) * np.log(plain / logged) / 2
    return (advantage > 0) & ~(values <= 0).any(axis=-1)


def assume_error(production: Production, cv: float, error: Error) -> Production:
    """Standard errors for estimates that came without them.

    Normal error gets one size for each period. A size that followed each estimate would give
    low years more weight, and a zero all of it.
    """
    if error == "lognormal":
        return production.with_cv(cv)
    before, after = (
        np.sqrt(np.nanmean(production.estimate[..., period] ** 2, axis=-1, keepdims=True))
        for period in (~production.is_after, production.is_after)
    )
    return replace(production, se=cv * np.where(production.is_after, after, before))


@dataclass(frozen=True)
class Procedure:
    """How a stream is judged. The defaults are the recommended ones.

    `attained` and `lasting` give the verdicts. `fit` and `probabilities` are the model's own.

    Attributes:
        choose_error: let the series choose normal or lognormal error, whatever `model` says.
        cv: the measurement error to assume; None uses the series' own standard errors.
        confidence: the probability that either verdict needs.
    """

    model: StateSpace = StateSpace()  # noqa: RUF009  It is frozen.
    choose_error: bool = True
    cv: float | None = None
    confidence: float = 0.95

    @property
    def lasting_by_model(self) -> bool:
        """Whether a particular model was asked for, and so answers the second question."""
        return self.model != StateSpace() or not self.choose_error

    def attained(self, production: Production) -> dict[str, float | str]:
        """The `summary` for the averages of the very years of the two periods."""
        return self.summary(averages.attained(self._with_errors(production)))

    def lasting(self, production: Production) -> dict[str, float | str]:
        """Is the gain more than luck? The `summary` for the means underlying the two periods.

        Despite its name, it weighs the latest years no more than the first, and foretells nothing.
        """
        return self.summary(self.long_run(production))

    def long_run(self, production: Production) -> RatioPosterior | RatioDraws:
        if self.lasting_by_model:
            return self.fit(production)
        return averages.long_run(self._with_errors(production))

    def _with_errors(self, production: Production) -> Production:
        require_enough(production)
        return production if self.cv is None else production.with_cv(self.cv)

    def _prepared(self, production: Production, error: Error) -> tuple[StateSpace, Production]:
        if self.cv is not None:
            production = assume_error(production, self.cv, error)
        return replace(self.model, error=error), production

    def _is_lognormal(self, production: Production) -> np.ndarray:
        if self.choose_error:
            return suits_lognormal(production)
        return np.full(production.estimate.shape[:-1], self.model.error == "lognormal")

    def fit(self, production: Production, covariates: pd.DataFrame | None = None) -> StateSpaceFit:
        """Raises NotEnoughData, with the reason, for a series that cannot be judged."""
        if covariates is not None:
            production = production.only(covariates.dropna().index)
        require_enough(production)
        error: Error = "lognormal" if self._is_lognormal(production) else "normal"
        model, production = self._prepared(production, error)
        return model.fit(production, covariates)

    def probabilities(self, replicates: Production) -> np.ndarray:
        """The model's P(doubled) for each of many series, to about ±0.01."""
        is_lognormal = self._is_lognormal(replicates)
        found = np.empty(len(is_lognormal))
        groups: dict[Error, np.ndarray] = {"lognormal": is_lognormal, "normal": ~is_lognormal}
        for error, members in groups.items():
            for start in range(0, members.sum(), _BATCH):
                batch = np.flatnonzero(members)[start : start + _BATCH]
                model, production = self._prepared(replicates[batch], error)
                found[batch] = model.fit(production, rounds=COARSE).probabilities()
        return found

    def verdict(self, probability: float) -> str:
        if probability >= self.confidence:
            return DOUBLED
        return NOT_DOUBLED if probability <= 1 - self.confidence else CANNOT_TELL

    def summary(
        self, posterior: RatioPosterior | RatioDraws, goal: float = GOAL
    ) -> dict[str, float | str]:
        """The verdict, P(doubled), and the ratio with its one-sided bounds."""
        probability = posterior.probability(goal)
        return {
            "verdict": self.verdict(probability),
            "probability": probability,
            "ratio": posterior.ratio,
            "lower": posterior.quantile(1 - self.confidence),
            "upper": posterior.quantile(self.confidence),
        }


def require_enough(production: Production) -> None:
    for values, needed, when in [
        (production.before, MIN_BASELINE_YEARS, "in"),
        (production.after, MIN_YEARS_AFTER, "after"),
    ]:
        if len(values) < needed:
            years = f"{len(values)} year{'' if len(values) == 1 else 's'}"
            raise NotEnoughData(f"{years} of data {when} the baseline, and {needed} are needed")
    if not production.before.any():
        raise NotEnoughData("every baseline estimate is zero, so there is nothing to double")
