"""The kernel as a PyTensor Op, so that nutpie's public functions alone can sample it.

A compiled model has a fixed number of parameters. The point is therefore padded with standard
normals to a power of two, and the few sizes that a backtest needs are each compiled once. The
sampled point is measured from `Design.start`, because PyMC starts its chains around zero.
"""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numba import njit
from pytensor.graph import Op
from pytensor.link.numba.dispatch import numba_funcify

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.kernel import log_density, pack
from salmonlib.models.cohort.nutpie_import import load_nutpie

LEAST_SIZE = 128


@njit
def _padded_density(point: Floats, start: Floats, packed: Floats) -> tuple[Floats, Floats]:
    gradient, size = -point, start.size
    total = log_density(start + point[:size], np.ascontiguousarray(packed), gradient[:size])
    return np.array(total - (point[size:] ** 2).sum() / 2), gradient


class KernelDensity(Op):
    """From the point, its origin and the packed data, to the log density and its gradient."""

    __props__ = ()
    itypes = (pt.dvector,) * 3
    otypes = (pt.dscalar, pt.dvector)

    def perform(self, node: Any, inputs: Any, output_storage: Any) -> None:
        output_storage[0][0], output_storage[1][0] = _padded_density(*inputs)

    def grad(self, inputs: Any, output_grads: Any) -> Any:
        gradient = self.make_node(*inputs).outputs[1]
        return [output_grads[0] * gradient, *map(pt.zeros_like, inputs[1:])]


numba_funcify.register(KernelDensity, lambda _op, **_context: _padded_density)


@cache
def _compiled_model(size: int) -> Any:
    with pm.Model() as model:
        point = pm.Flat("point", shape=size)
        start, packed = (pm.Data(name, np.zeros(2)) for name in ("start", "packed"))
        pm.Potential("density", KernelDensity().make_node(point, start, packed).outputs[0])
    with warnings.catch_warnings():
        # This model multiplies no matrices.
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        return load_nutpie().compile_pymc_model(model)


def public_target(design: Design) -> Any:
    size = max(2 ** (design.start.size - 1).bit_length(), LEAST_SIZE)
    return _compiled_model(size).with_data(start=design.start, packed=pack(design.data))
