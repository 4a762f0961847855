import pickle
from dataclasses import replace

import numpy as np
import pytest

from salmonlib.evaluation.sums import error_correlation
from salmonlib.models import adaptive, pooled
from salmonlib.timing import RunSize


@pytest.mark.parametrize(
    ("settings", "old", "new", "place"),
    [
        (adaptive.Design, "memory", "fit_half_life", 3),
        (pooled.Design, "doubt", "error_prior_size", 7),
        (RunSize, "freedom", "degrees_of_freedom", 7),
    ],
)
def test_a_released_field_is_its_new_one(settings, old, new, place):
    changed = settings(**{new: 2.5})
    assert changed != settings()
    assert getattr(changed, old) == 2.5
    assert settings(**{old: 2.5}) == changed == pickle.loads(pickle.dumps(changed))
    assert settings(*list(vars(settings()).values())[:place], 2.5) == changed
    assert replace(settings(), **{old: 2.5}) == replace(settings(), **{new: 2.5}) == changed


def test_a_released_argument_is_its_new_one():
    errors = np.ones((2, 4))
    assert error_correlation(errors, doubt=4)[0, 1] == pytest.approx(0.5)
    assert error_correlation(errors, prior_size=12)[0, 1] == pytest.approx(0.25)
