"""Forecasts from juvenile production: a reconstruction of the Base, ETF and no-JPI approaches.

Rogers and O'Farrell (2023) only outline them:

    escapement = fry * juvenile survival * maturation * adult survival.

The maturation rates and the cohort reconstruction are not printed. Here the product of juvenile
survival and maturation is estimated from the earlier years' escapement per fry, so the fixed
adult survival sets its scale and does not move the forecast.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import log_expit

from salmonlib.errors import InputError, ModelError, NotEnoughData
from salmonlib.evaluation import LogNormal, Target, TargetModel
from salmonlib.evaluation.distributions import Floats
from salmonlib.history import History

ADULT_SURVIVAL = 0.8
LEAST_BROODS = 5


def age3_escapement(adults: float, age3_share: float, impact_rate: float) -> float:
    """Age-3 escapement had there been no fishing, from the adults that did return.

    >>> age3_escapement(adults=5000, age3_share=0.9, impact_rate=0.25)
    6000.0
    """
    if not (adults >= 0 and 0 <= age3_share <= 1 and 0 <= impact_rate < 1):
        raise InputError("needs adults >= 0, a share from 0 to 1, and an impact rate below 1")
    return adults * age3_share / (1 - impact_rate)


@dataclass(frozen=True)
class EggToFry:
    """Beverton-Holt survival, expit(a + b * degree days) / (1 + crowding * eggs)."""

    a: float
    b: float
    crowding: float
    sigma: float = 0.0

    def log_fry(self, eggs: Floats, degree_days: Floats) -> Floats:
        ceiling = log_expit(self.a + self.b * degree_days)
        return np.log(eggs) + ceiling - np.log1p(self.crowding * eggs)

    @classmethod
    def fit(cls, eggs: Floats, degree_days: Floats, fry: Floats) -> "EggToFry":
        """Least squares on log fry."""
        if len(fry) < LEAST_BROODS:
            raise NotEnoughData(f"needs {LEAST_BROODS} broods with a fry count, has {len(fry)}")
        units = np.array([1, 0.01, 1 / eggs.mean()])
        found = least_squares(
            lambda scaled: cls(*scaled * units).log_fry(eggs, degree_days) - np.log(fry),
            [-1, 0, 0.5],
            bounds=([-10, -10, 0], [10, 10, 1000]),
        )
        if not found.success:
            raise ModelError(f"the egg-to-fry fit failed: {found.message}")
        a, b, crowding = found.x * units
        return cls(a, b, crowding, float(np.sqrt(2 * found.cost / (len(fry) - 3))))


@dataclass
class JuvenileProduction(TargetModel):
    """Predictors: `jpi` (fry), `etf` (egg-to-fry survival), `females`, `fecundity` and `dd12`.

    "base" uses the brood's fry and the mean log survival. "etf" regresses that survival on
    egg-to-fry survival. "no_jpi" predicts the brood's fry from its females and temperature.
    """

    approach: str = "base"
    name: str = ""

    def __post_init__(self) -> None:
        if self.approach not in ("base", "etf", "no_jpi"):
            raise InputError(f"the approach is base, etf or no_jpi, not {self.approach!r}")
        self.name = self.name or self.approach

    def predict(self, known: History, target: Target, rng: np.random.Generator) -> LogNormal:
        broods = known.covariates(target.stock, ["jpi", "etf", "females", "fecundity", "dd12"])
        brood = broods.reindex([target.year]).iloc[0]
        returns = known.series(target.stock)
        survival = np.log(returns[returns > 0] / (ADULT_SURVIVAL * broods["jpi"]))
        terms = ["etf"] if self.approach == "etf" else []
        past = broods[terms].assign(intercept=1.0, survival=survival).dropna()
        if len(past) < LEAST_BROODS:
            raise NotEnoughData(
                f"needs {LEAST_BROODS} broods with fry and returns, has {len(past)}"
            )

        design, new = past[[*terms, "intercept"]].to_numpy(), np.r_[brood[terms], 1.0]
        inverse = np.linalg.inv(design.T @ design)
        slopes = inverse @ design.T @ past["survival"].to_numpy()
        noise = np.sum((past["survival"] - design @ slopes) ** 2) / (len(past) - len(slopes))
        log_fry, fry_sd = self._log_fry(broods[broods.index < target.year], brood)
        if np.isnan(log_fry + new.sum()):
            raise NotEnoughData(f"the brood that returns in {target.year} lacks a predictor")
        variance = noise * (1 + new @ inverse @ new) + fry_sd**2
        return LogNormal(log_fry + new @ slopes + np.log(ADULT_SURVIVAL), np.sqrt(variance))

    def _log_fry(self, earlier: pd.DataFrame, brood: pd.Series) -> tuple[float, float]:
        if self.approach != "no_jpi":
            return np.log(brood["jpi"]), 0.0
        past = earlier.dropna(subset=["jpi", "females", "fecundity", "dd12"])
        eggs = (past["females"] * past["fecundity"]).to_numpy()
        fit = EggToFry.fit(eggs, past["dd12"].to_numpy(), past["jpi"].to_numpy())
        new_eggs = brood["females"] * past["fecundity"].mean()
        return float(fit.log_fry(new_eggs, brood["dd12"])), fit.sigma
