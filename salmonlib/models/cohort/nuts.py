"""One run of nutpie's NUTS on a Design, by whichever route this nutpie allows.

`nutpie.compile_pymc_model` takes seconds, and fixes the number of parameters, which changes with
every origin and covariate set. So the kernel is handed straight to nutpie's core, which is private.
Where that cannot be done, `kernel_op` takes the public route to the same posterior.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.nutpie_import import load_nutpie

# The releases whose core is known to take our callbacks. A change in how it calls them would crash
# the process rather than raise, so no other release is tried.
KNOWN_CORES = ("0.16.",)

_pymc_density: Callable[..., tuple[float, Floats]] | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """`points` is chains by draws by parameters. The steps are averaged over tuning too."""

    points: Floats
    divergences: int
    steps_per_draw: float


def run_nuts(design: Design, engine: str, **settings: Any) -> Run:
    """`settings` are those of `nutpie.sample`."""
    version = load_nutpie().__version__
    if engine == "pymc":
        return _from_trace(_sample(_pymc_target(design), settings), design, origin=0.0)
    if version.startswith(KNOWN_CORES):
        with suppress(AttributeError, TypeError):
            return _through_core(design, settings)
    from salmonlib.models.cohort.kernel_op import public_target

    return _from_trace(_sample(public_target(design), settings), design, origin=design.start)


def _sample(target: Any, settings: dict[str, Any]) -> Any:
    try:
        # Without blocking, Ctrl-C stops the program. With it, nutpie hands back half a run.
        options = {"cores": 1, "progress_bar": False, "blocking": False}
        return load_nutpie().sample(target, **options, **settings).wait()
    except RuntimeError as error:
        raise ModelError(f"the sampler failed: {str(error).splitlines()[0]}") from None


def _from_trace(trace: Any, design: Design, origin: Floats | float) -> Run:
    steps = [group["n_steps"] for group in (trace.warmup_sample_stats, trace.sample_stats)]
    return Run(
        origin + trace.posterior["point"].to_numpy()[..., : design.start.size],
        int(trace.sample_stats["diverging"].sum()),
        float(np.hstack(steps).mean()),
    )


def _jittered(start: Floats, seed: int) -> Floats:
    return start + np.random.default_rng(seed).uniform(-1, 1, start.size)


def _through_core(design: Design, settings: dict[str, Any]) -> Run:
    from pyarrow import array

    trace = _sample(_KernelTarget(design), settings | {"return_raw_trace": True})
    (draws, statistics), tune = trace.get_arrow_trace(), settings["tune"]
    chains = [array(chain.column("point")).flatten().to_numpy() for chain in draws]
    return Run(
        np.stack([chain.reshape(-1, design.start.size)[tune:] for chain in chains]),
        sum(array(chain.column("diverging"))[tune:].true_count for chain in statistics),
        float(np.mean([array(chain.column("n_steps")).to_numpy() for chain in statistics])),
    )


class _KernelTarget:
    """The part of nutpie's CompiledModel that `nutpie.sample` uses, around our callbacks."""

    def __init__(self, design: Design) -> None:
        self.design, self.n_dim = design, design.start.size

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
            partial(_jittered, self.design.start),
            None,
        )
        return core.PySampler.from_pymc(settings, cores, model, bar, store)


def _pymc_target(design: Design) -> Any:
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
        make_initial_point_fn=partial(_jittered, design.start),
    )
