"""Run nutpie's NUTS on a Design, check the chains, and try harder if they fail.

`nutpie.compile_pymc_model` fixes the number of parameters, which changes with every origin and
covariate set. So the density is compiled once with free sizes, and handed to nutpie's own core.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.diagnostics import Diagnostics

ENGINES = ("numba", "pymc")
# The acceptance rate to aim for, after no, one, two and three runs with divergences.
TARGET_ACCEPT = (0.85, 0.95, 0.99, 0.997)
# A long record pins the shared parameters down, so its first run can take longer steps.
LONG_RECORD, LONG_RECORD_ACCEPT = 40, 0.75

_pymc_density: Callable[..., tuple[float, Floats]] | None = None


@dataclass(frozen=True)
class Sampling:
    """How to sample.

    Attributes:
        draws, tune: for each chain.
        attempts: the most runs of one fit. A run with divergences is repeated with shorter steps,
            and one with a poor R-hat or ESS with twice the draws. Only the last run is kept.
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


def sample(
    design: Design, sampling: Sampling, rng: np.random.Generator
) -> tuple[Floats, Diagnostics]:
    """Flat points, as chains by draws by parameters, and the checks of the run that gave them."""
    length, caution = 1, 0
    targets = (LONG_RECORD_ACCEPT,) * (len(design.fitted.years) >= LONG_RECORD) + TARGET_ACCEPT
    for attempt in range(1, sampling.attempts + 1):
        points, divergences = _run(design, sampling, length, targets[caution], rng)
        checks = Diagnostics.of(points, divergences, attempt)
        if not checks.faults:
            break
        caution = min(caution + bool(divergences), len(targets) - 1)
        length *= 1 if checks.mixed else 2
    # A longer run is thinned, so that every fit has the same number of draws.
    return points[:, :: points.shape[1] // sampling.draws].copy(), checks


def load_nutpie() -> Any:
    with warnings.catch_warnings():
        # nutpie imports ArviZ, which announces its next version once a day.
        warnings.simplefilter("ignore", FutureWarning)
        import nutpie
    return nutpie


def _run(
    design: Design, sampling: Sampling, length: int, target_accept: float, rng: np.random.Generator
) -> tuple[Floats, int]:
    import pyarrow

    nutpie, tune, start = load_nutpie(), sampling.tune * length, design.start

    def jittered(seed: int) -> Floats:
        return start + np.random.default_rng(seed).uniform(-1, 1, start.size)

    build = _pymc_target if sampling.engine == "pymc" else _KernelTarget
    try:
        # Without blocking, Ctrl-C stops the program. With it, nutpie hands back half a run.
        draws, statistics = (
            nutpie.sample(
                build(design, jittered),
                draws=sampling.draws * length,
                tune=tune,
                chains=sampling.chains,
                cores=1,
                seed=int(rng.integers(2**62)),
                target_accept=target_accept,
                progress_bar=False,
                return_raw_trace=True,
                blocking=False,
            )
            .wait()
            .get_arrow_trace()
        )
    except RuntimeError as error:
        raise ModelError(f"the sampler failed: {str(error).splitlines()[0]}") from None
    chains = [pyarrow.array(chain.column("point")).flatten().to_numpy() for chain in draws]
    diverged = [pyarrow.array(chain.column("diverging"))[tune:].true_count for chain in statistics]
    return np.stack([chain.reshape(-1, start.size)[tune:] for chain in chains]), sum(diverged)


class _KernelTarget:
    """The part of nutpie's CompiledModel that `nutpie.sample` uses, around our callbacks."""

    def __init__(self, design: Design, initial_point: Callable[[int], Floats]) -> None:
        self.design, self.initial_point, self.n_dim = design, initial_point, design.start.size

    def _make_sampler(self, settings: Any, _mean: Any, cores: int, bar: Any, store: Any) -> Any:
        from salmonlib.models.cohort import kernel

        core, size, packed = load_nutpie()._lib, self.n_dim, kernel.pack(self.design.data)
        sizes, dims = {"parameter": size}, {"point": ("parameter",)}
        model = core.PyMcModel(
            core.LogpFunc(kernel.density_callback.address, packed.ctypes.data, packed),
            core.ExpandFunc(size, size, kernel.keep_callback.address, packed.ctypes.data, packed),
            core.PyVariable.new_variables(["point"], ["float64"], [(size,)], sizes, dims),
            size,
            sizes,
            {},
            self.initial_point,
            None,
        )
        return core.PySampler.from_pymc(settings, cores, model, bar, store)


def _pymc_target(design: Design, initial_point: Callable[[int], Floats]) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    from salmonlib.models.cohort.graph import compile_density

    global _pymc_density
    _pymc_density = _pymc_density or compile_density(design.data)
    density, size = partial(_pymc_density, data=design.data), design.start.size
    return from_pyfunc(
        size,
        lambda: density,
        lambda *_seeds: lambda point: {"point": point},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=initial_point,
    )
