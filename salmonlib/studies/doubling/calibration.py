"""How often each procedure gives a false verdict, in simulations where the truth is known."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.doubling import Production, Scenario, averages, procedures
from salmonlib.doubling.production import BASELINE
from salmonlib.doubling.scenarios import lognormal_factor
from salmonlib.doubling.verdict import ASSUMED_CV
from salmonlib.parallel import parallel_map, seeded
from salmonlib.studies.page.cache import once

# The recommended procedure was chosen on the first seed. All that the book reports uses the second.
DEVELOPMENT_SEED, SEED = 1, 2004
CONFIDENCE, TARGET = 0.95, 0.08
REPLICATES = 2000
FALSE_RATES = ["attained_rate", "attained_rate_not", "rate", "rate_not"]

Methods = Mapping[str, procedures.Method]
_RECOMMENDED: Methods = {procedures.RECOMMENDED: procedures.Reweighted()}
_SUDDEN: Methods = {**procedures.SIMPLE, **procedures.STATE_SPACE, **_RECOMMENDED}
_WORLDS = (Scenario("normal", cv=0.25), Scenario("lognormal", cv=0.6))
BOUNDARY = [
    replace(world, autocorrelation=autocorrelation, error_cv=error_cv)
    for world, autocorrelation, error_cv in product(_WORLDS, (0.0, 0.3, 0.6), (0.0, 0.3))
]


@dataclass(frozen=True)
class Survey:
    """A lognormal world, the years in which nobody counted, and the error that is assumed."""

    world: Scenario
    unsurveyed: tuple[int, ...] = ()
    assumed_cv: float = ASSUMED_CV

    def counts(self, true: Production, rng: np.random.Generator) -> Production:
        errors = lognormal_factor(rng.standard_normal(true.estimate.shape), self.world.error_cv)
        counted = replace(true, estimate=true.estimate * errors).with_cv(self.assumed_cv)
        return counted.only(np.setdiff1d(true.years, self.unsurveyed))


def _survey(unsurveyed: Sequence[int] = (), assumed_cv: float = ASSUMED_CV, **world: Any) -> Survey:
    hardest = Scenario(cv=1.2, autocorrelation=0.6, error_cv=ASSUMED_CV, years_after=33)
    return Survey(replace(hardest, **world), tuple(unsurveyed), assumed_cv)


# Gaps in one piece are the hard kind, since they can hide a whole run of good years.
GAPS = (*range(1967, 1975), *range(1992, 1997))
GRID = [
    _survey(gaps, cv=cv, autocorrelation=autocorrelation)
    for gaps, cv, autocorrelation in product(((), GAPS), (0.6, 0.9, 1.2), (0.0, 0.3, 0.6))
]
STRESSES = {
    "10 baseline years": _survey(range(1967, 1982)),
    "5 years after": _survey(years_after=5),
    "10 years after": _survey(years_after=10),
    "80 years after": _survey(years_after=80),
    "20 later years not surveyed": _survey(range(1992, 2012)),
    "Counts twice as noisy as assumed": _survey(error_cv=2 * ASSUMED_CV),
    "CV falls from 1 to 0.4": _survey(cv=1.0, cv_after=0.4),
    "Autocorrelation of 0.8": _survey(autocorrelation=0.8),
}


def _shares(confidences: np.ndarray, prefix: str = "") -> dict[str, float]:
    """The shares called doubled and not doubled, and the first's Monte Carlo standard error."""
    rate = float(np.mean(confidences >= CONFIDENCE))
    return {
        f"{prefix}rate": rate,
        f"{prefix}rate_not": float(np.mean(confidences <= 1 - CONFIDENCE)),
        f"{prefix}se": np.sqrt(rate * (1 - rate) / len(confidences)),
    }


def verdict_rates(survey: Survey, replicates: int = REPLICATES, seed: int = SEED) -> dict[str, Any]:
    """How often each question gets each verdict, when its own true ratio is the world's.

    At a ratio of 2 these are the false rates: the limits as the truth nears 2 from either side.
    """
    rng, world = seeded(seed, survey), survey.world
    true = replace(world, error_cv=0).simulate(rng, replicates)
    after = true.years > BASELINE[1]
    reached = true.estimate[:, after].mean(axis=1) / true.estimate[:, ~after].mean(axis=1)
    exact = replace(true, estimate=true.estimate * (world.ratio / reached[:, None]) ** after)
    row = asdict(world) | {"unsurveyed": len(survey.unsurveyed), "replicates": replicates}
    for prefix, question, series in [
        ("", averages.long_run, true),
        ("attained_", averages.attained, exact),
    ]:
        found = procedures.Reweighted(question).probabilities(survey.counts(series, rng))
        row |= _shares(found, prefix)
    return row | {"procedure": procedures.RECOMMENDED}


def _rates(scenario: Scenario, methods: Methods, replicates: int, seed: int) -> list[dict]:
    series = scenario.simulate(seeded(seed, scenario), replicates)
    return [
        asdict(scenario)
        | {"procedure": name, "replicates": replicates}
        | _shares(procedures.confidences(series, method))
        for name, method in methods.items()
    ]


def rates(
    scenarios: Sequence[Scenario], methods: Methods, replicates: int, seed: int = SEED
) -> pd.DataFrame:
    """The share of series whose long-run mean is called doubled (`rate`), and not doubled."""
    run = partial(_rates, methods=methods, replicates=replicates, seed=seed)
    return pd.DataFrame([row for rows in parallel_map(run, scenarios) for row in rows])


@once
def both_questions() -> pd.DataFrame:
    """The recommended procedure's four false rates, over the range that it is meant for."""
    return pd.DataFrame(parallel_map(verdict_rates, GRID))


@once
def false_rates() -> pd.DataFrame:
    """At a ratio of exactly 2, the limit of the cases that fall short."""
    return rates(BOUNDARY, _SUDDEN, 500)


@once
def power() -> pd.DataFrame:
    return rates([replace(case, ratio=3.0) for case in BOUNDARY], _SUDDEN, 200)


@once
def stresses() -> pd.DataFrame:
    return pd.DataFrame(parallel_map(verdict_rates, STRESSES.values())).assign(case=list(STRESSES))


@once
def trend_rates() -> pd.DataFrame:
    """A straight rise that reaches its ratio in the last year."""
    cases = [
        replace(_WORLDS[0], ratio=ratio, autocorrelation=rho, error_cv=0.3, rise_years=25)
        for ratio, rho in product((2.0, 2.5), (0.0, 0.6))
    ]
    return rates(cases, {**procedures.TRENDS, **procedures.LINEAR_STATE_SPACE}, 400)


@once
def power_by_years() -> pd.DataFrame:
    cases = [
        Scenario(ratio=ratio, autocorrelation=0.3, error_cv=0.3, years_after=years)
        for ratio, years in product((2.5, 3.0, 4.0, 6.0), (5, 10, 20, 40))
    ]
    return rates(cases, _RECOMMENDED, 200)
