"""The subsets of covariates that an all-subsets search tries."""

from collections.abc import Sequence
from itertools import combinations
from math import comb

from salmonlib import limits
from salmonlib.errors import InputError


def covariate_subsets(names: Sequence[str], most: int | None = None) -> list[tuple[str, ...]]:
    """Every subset with 1 to `most` names, smallest first, each in the order of `names`.

    >>> covariate_subsets(["a", "b"])
    [('a',), ('b',), ('a', 'b')]
    """
    sizes = range(1, min(len(names), len(names) if most is None else most) + 1)
    if (count := sum(comb(len(names), size) for size in sizes)) > limits.COVARIATE_SUBSETS:
        raise InputError(
            f"{len(names)} covariates give {count:,} subsets, over the limit of "
            f"{limits.COVARIATE_SUBSETS:,}; use fewer covariates, or fewer in each model"
        )
    return [subset for size in sizes for subset in combinations(names, size)]
