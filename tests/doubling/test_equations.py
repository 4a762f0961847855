"""Equations of the doubling chapter that no other test holds alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from salmonlib.doubling import LifeCycle, Scenario
from salmonlib.doubling.accounting import FactorDoubt
from salmonlib.doubling.integration import integrate
from salmonlib.doubling.outlook import futures
from salmonlib.doubling.state_space import StateSpace


def test_mjpi_is_the_top_of_either_curve():
    """The MJPI is the top of either curve."""
    ricker, beverton_holt = (LifeCycle(600, 0.002, curve) for curve in ("ricker", "beverton-holt"))
    top = minimize_scalar(lambda spawners: -ricker.juveniles(spawners), bounds=(1, 5000))
    assert ricker.mjpi == pytest.approx(-top.fun)
    assert beverton_holt.juveniles(500) == pytest.approx(150_000)
    assert beverton_holt.mjpi == pytest.approx(beverton_holt.juveniles(1e12))


def test_the_doubt_in_u_reaches_as_far_below_as_above():
    doubt = FactorDoubt(u_within=0.5, h_within=0)
    errors = doubt.ratio_errors(0.4, 0, np.random.default_rng(0), 100_000)
    assert (errors.min(), errors.max()) == pytest.approx((1.2 / 1.6, 1.6 / 1.2), abs=0.005)


def test_simulated_and_future_counts_keep_their_cv():
    rng = np.random.default_rng(0)
    past = Scenario(error_cv=0.3).simulate(rng, 1)[0]
    later = futures(StateSpace(error="lognormal").fit(past), 5, 4, rng)
    for series in (past, later):
        assert series.se / series.estimate == pytest.approx(0.3)


def test_a_covariate_is_measured_from_its_baseline_average():
    production = Scenario().simulate(np.random.default_rng(0), 1)[0]
    covariates = pd.DataFrame({"year": production.years}, index=production.years)
    assert StateSpace().design(production, covariates)[:, -1] == pytest.approx(
        production.years - 1979
    )


def test_integration_gives_the_moments_of_a_gamma():
    def log_density(logs):
        return 3 * logs[0] - np.exp(logs[0])

    points = integrate(log_density, np.zeros((1, 1)), np.ones((1, 1, 1)), (256, 1024))
    values = np.exp(points.values[0])
    assert points.mean(values) == pytest.approx(3, rel=0.01)
    assert points.mean((values - 3) ** 2) == pytest.approx(3, rel=0.02)
