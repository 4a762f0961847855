"""Equations of the doubling chapter that no other test holds alone."""

import pytest
from scipy.optimize import minimize_scalar

from salmonlib.doubling import LifeCycle


def test_mjpi_is_the_top_of_either_curve():
    ricker, beverton_holt = (LifeCycle(600, 0.002, curve) for curve in ("ricker", "beverton-holt"))
    top = minimize_scalar(lambda spawners: -ricker.juveniles(spawners), bounds=(1, 5000))
    assert ricker.mjpi == pytest.approx(-top.fun)
    assert beverton_holt.juveniles(500) == pytest.approx(150_000)
    assert beverton_holt.mjpi == pytest.approx(beverton_holt.juveniles(1e12))
