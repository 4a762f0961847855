"""Sample a Design, check the chains, and try harder if they fail, within a budget of work."""

from dataclasses import dataclass

import numpy as np

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.diagnostics import Diagnostics
from salmonlib.models.cohort.nuts import run_nuts

ENGINES = ("numba", "pymc")
# The acceptance rate to aim for, after no, one, two and three runs with divergences.
TARGET_ACCEPT = (0.85, 0.95, 0.99, 0.997)
# A long record pins the shared parameters down, so its first run can take longer steps.
LONG_RECORD, LONG_RECORD_ACCEPT = 40, 0.75
# With this many counts of zero, a run at the first rate would mostly be wasted.
MANY_ZEROS = 3
# The leapfrog steps that all the runs of one fit may take, for each draw of the first. An easy fit
# takes 15. Steps are counted in place of seconds, so that a slow machine gets the same answer.
STEP_BUDGET = 500
# A draw takes under 2 ** depth steps. A run gets a depth at which it cannot overspend.
MOST_DEPTH = 7


@dataclass(frozen=True)
class Sampling:
    """How to sample.

    Attributes:
        draws, tune: for each chain.
        attempts: the most runs of one fit. A run with divergences is repeated with shorter steps,
            and one with a poor R-hat or ESS with twice the draws. Only the last run is kept.
            The runs stop sooner if they would overspend STEP_BUDGET.
        engine: "numba" for the fast copy of the density, or "pymc" for the one that PyMC compiles.
    """

    seed: int = 0
    draws: int = 1000
    tune: int = 200
    chains: int = 4
    attempts: int = 4
    engine: str = "numba"

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"the engine is {' or '.join(ENGINES)}, not {self.engine!r}")
        if not 20 <= self.draws <= 100_000 or self.tune < 20:
            raise InputError("a chain takes 20 to 100,000 draws, and at least 20 for tuning")
        if self.chains < 2 or self.attempts < 1 or self.seed < 0:
            raise InputError("sampling needs two chains, one attempt and a seed from 0 up")


def _targets(design: Design) -> tuple[float, ...]:
    cohorts = design.fitted
    if (cohorts.returns[cohorts.seen] == 0).sum() >= MANY_ZEROS:
        return TARGET_ACCEPT[1:]
    return (
        (LONG_RECORD_ACCEPT, *TARGET_ACCEPT) if len(cohorts.years) >= LONG_RECORD else TARGET_ACCEPT
    )


def sample(
    design: Design, sampling: Sampling, rng: np.random.Generator
) -> tuple[Floats, Diagnostics]:
    """Flat points, as chains by draws by parameters, and the checks of the run that gave them."""
    length, caution, allowance = 1, 0, float(STEP_BUDGET)
    targets, depth = _targets(design), MOST_DEPTH
    for attempt in range(1, sampling.attempts + 1):
        run = run_nuts(
            design,
            sampling.engine,
            draws=sampling.draws * length,
            tune=sampling.tune * length,
            chains=sampling.chains,
            target_accept=targets[caution],
            maxdepth=depth,
            seed=int(rng.integers(2**62)),
        )
        checks = Diagnostics.of(run.points, run.divergences, attempt)
        allowance -= run.steps_per_draw * length
        caution = min(caution + bool(run.divergences), len(targets) - 1)
        length *= 1 if checks.mixed else 2
        depth = min(int(np.log2(allowance / length)), MOST_DEPTH)
        # A run that could not afford the steps of the last would only do worse.
        if not checks.faults or 2**depth <= run.steps_per_draw:
            break
    # A longer run is thinned, so that every fit has the same number of draws.
    return run.points[:, :: run.points.shape[1] // sampling.draws].copy(), checks
