"""A run whose logarithm has heavier tails than a normal's, and that may fail altogether."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from salmonlib.errors import ModelError
from salmonlib.evaluation.distributions import Floats, even_probabilities
from salmonlib.evaluation.sums import DRAWS, Gridded

_LEVELS = even_probabilities(DRAWS)
# No forecast lies further above its median than this, in logs, which keeps its mean sensible.
_FURTHEST_ABOVE = 5.0


@dataclass(frozen=True, eq=False)
class Tailed(Gridded):
    r"""$\log X = \mu + \sigma\, s \sinh(t Z) / t$ for a standard normal $Z$.

    The scale $s$ and the tail weight $t$ are `below` where $Z < 0$, and `above` elsewhere. As $t$
    goes to zero, $X$ is lognormal. With the chance `failure`, $X$ is zero instead.

    >>> run = Tailed(np.log(100), 0.5, below=(1, 0.6), above=(1, 1e-6))
    >>> run.quantile([0.025, 0.5, 0.975]).round().tolist()
    [29.0, 100.0, 266.0]
    """

    mu: float
    sigma: float
    below: tuple[float, float]
    above: tuple[float, float]
    failure: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.sigma < np.inf and abs(self.mu) < 300 and 0 <= self.failure <= 1):
            raise ModelError(f"gave no usable forecast (log {self.mu:.3g}, sd {self.sigma:.3g})")

    @property
    def mean(self) -> float:
        return float(self.ordered().mean())

    def with_median(self, median: float) -> "Tailed":
        """The same shape about another median. A run that is likelier to fail than not has none."""
        if (own := float(self.quantile(0.5))) == 0:
            return replace(self, mu=float(np.log(median)), failure=0.0)
        return replace(self, mu=self.mu + float(np.log(median / own)))

    def ordered(self) -> Floats:
        fish = _LEVELS[self.failure < _LEVELS]
        normals = ndtri((fish - self.failure) / (1 - self.failure))
        scale, tail = np.where(normals < 0, np.c_[list(self.below)], np.c_[list(self.above)])
        moves = np.minimum(self.sigma * scale * np.sinh(tail * normals) / tail, _FURTHEST_ABOVE)
        return np.concatenate([np.zeros(DRAWS - fish.size), np.exp(self.mu + moves)])
