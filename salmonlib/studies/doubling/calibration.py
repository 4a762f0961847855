"""How often each procedure says "doubled", in simulations where the truth is known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from salmonlib.doubling import Procedure, Scenario, procedures
from salmonlib.parallel import parallel_map, seeded
from salmonlib.studies.cache import once

# The recommended procedure was chosen on the first seed. All that the book reports uses the second.
DEVELOPMENT_SEED, SEED = 1, 2004
CONFIDENCE, TARGET = 0.95, 0.08

Methods = Mapping[str, Procedure | Callable]
_SUDDEN: Methods = {**procedures.SIMPLE, **procedures.STATE_SPACE}
_RECOMMENDED: Methods = {procedures.RECOMMENDED: Procedure()}
_WORLDS = (Scenario("normal", cv=0.25), Scenario("lognormal", cv=0.6))
BOUNDARY = [
    replace(world, autocorrelation=autocorrelation, error_cv=error_cv)
    for world, autocorrelation, error_cv in product(_WORLDS, (0.0, 0.3, 0.6), (0.0, 0.3))
]
_HARD = Scenario(autocorrelation=0.6, error_cv=0.3)
STRESSES = {
    "10 baseline years": replace(_HARD, baseline_years=10),
    "10 years after": replace(_HARD, years_after=10),
    "CV of 1.2": replace(_HARD, cv=1.2),
    "CV falls from 1 to 0.4": replace(_HARD, cv=1.0, cv_after=0.4),
    "Autocorrelation of 0.8": replace(_HARD, autocorrelation=0.8),
}


def _rates(scenario: Scenario, methods: Methods, replicates: int, seed: int) -> list[dict]:
    series = scenario.simulate(seeded(seed, scenario), replicates)
    rows = []
    for name, method in methods.items():
        rate = np.mean(procedures.confidences(series, method) >= CONFIDENCE)
        found = {"rate": rate, "se": np.sqrt(rate * (1 - rate) / replicates)}
        rows.append(asdict(scenario) | {"procedure": name, "replicates": replicates} | found)
    return rows


def rates(
    scenarios: Sequence[Scenario], methods: Methods, replicates: int, seed: int = SEED
) -> pd.DataFrame:
    """The share of series called doubled, and its Monte Carlo standard error."""
    run = partial(_rates, methods=methods, replicates=replicates, seed=seed)
    return pd.DataFrame([row for rows in parallel_map(run, scenarios) for row in rows])


@once
def false_rates() -> pd.DataFrame:
    """At a ratio of exactly 2, the limit of the cases that fall short."""
    return rates(BOUNDARY, _SUDDEN, 1000)


@once
def power() -> pd.DataFrame:
    return rates([replace(case, ratio=3.0) for case in BOUNDARY], _SUDDEN, 200)


@once
def stresses() -> pd.DataFrame:
    return rates(list(STRESSES.values()), _RECOMMENDED, 1000).assign(case=list(STRESSES))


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
