"""The regressions and the mixed model against statsmodels, nlme, dense algebra and known truth."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import lognorm, norm
from scipy.stats import t as student

from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.errors import ModelError
from salmonlib.evaluation import LogNormal
from salmonlib.evaluation.sums import Average, Count, Sum, error_correlation
from salmonlib.models.broods import complete_broods
from salmonlib.models.mixed import MixedFit, StockSeries, fit_mixed
from salmonlib.models.regression import ar1_errors, drifting_level, least_squares
from salmonlib.models.ricker import Ricker
from salmonlib.models.runs import runs_of


def ar1(rng, n, phi, sd):
    errors = rng.normal(0, sd, n)
    for t in range(1, n):
        errors[t] = phi * errors[t - 1] + np.sqrt(1 - phi**2) * errors[t]
    return errors


@pytest.fixture
def broods():
    """Forty broods with two gaps, and three more to forecast."""
    rng = np.random.default_rng(1)
    spawners = rng.lognormal(0, 0.5, 43)
    y = 1.5 - 0.6 * spawners + np.cumsum(rng.normal(0, 0.2, 43)) + rng.normal(0, 0.3, 43)
    y[[7, 20, 21, 40, 41, 42]] = np.nan
    return np.c_[np.ones(43), spawners], y, np.arange(1950, 1993), np.isfinite(y)


def test_least_squares_matches_statsmodels(broods):
    design, y, years, seen = broods
    mean, covariance = least_squares(design[seen], y[seen], years[seen]).predict(
        design[40:], years[40:]
    )
    theirs = sm.OLS(y[seen], design[seen]).fit().get_prediction(design[40:])
    assert mean == pytest.approx(theirs.predicted_mean)
    assert np.sqrt(covariance.diagonal()) == pytest.approx(theirs.se_obs)


def test_ar1_matches_statsmodels_across_gaps(broods):
    """The AR(1) fit matches statsmodels across gaps."""
    design, y, years, seen = broods
    fit = ar1_errors(design[seen], y[seen], years[seen])
    theirs = sm.tsa.SARIMAX(y[:40], design[:40], order=(1, 0, 0)).fit(disp=False, pgtol=1e-9)
    assert [*fit.coefficients, fit.parameter] == pytest.approx(theirs.params[:3], abs=2e-3)
    assert fit.noise * fit.freedom / seen.sum() == pytest.approx(theirs.params[3], rel=2e-3)
    ours = fit.predict(design[40:], years[40:])[0]
    assert ours == pytest.approx(theirs.forecast(3, exog=design[40:]), abs=2e-3)


def test_kalman_filter_matches_statsmodels_across_gaps(broods):
    """The Kalman filter matches statsmodels across gaps."""
    design, y, years, seen = broods
    fit = drifting_level(design[seen], y[seen], years[seen])
    theirs = sm.tsa.UnobservedComponents(
        y[:40], "llevel", exog=design[:40, 1], mle_regression=False, use_exact_diffuse=True
    ).fit(disp=False, pgtol=1e-9)
    assert [fit.noise, fit.variance * fit.parameter] == pytest.approx(theirs.params, rel=5e-3)
    mean, covariance = fit.predict(design[40:], years[40:])
    forecast = theirs.get_forecast(3, exog=design[40:, 1:])
    assert mean == pytest.approx(forecast.predicted_mean, abs=1e-3)
    assert covariance.diagonal() == pytest.approx(forecast.var_pred_mean, rel=5e-3)


def test_a_predictor_that_does_not_vary_is_refused():
    with pytest.raises(ModelError, match="does not vary"):
        least_squares(np.ones((8, 2)), np.arange(8.0), np.arange(8))


@pytest.mark.parametrize(("age", "lag"), [("1.1", 3), ("1.2", 4), ("2.3", 6)])
def test_a_ricker_age_is_lognormal_recruits_times_a_lognormal_share(age, lag):
    stock, year = "Simulated sockeye 1", 2010
    history = simulate_stocks("sockeye", regions=1, per_region=1, years=range(1975, 2015))
    known = history.cut(year - 1)
    past, spawners = complete_broods(known, stock), known.observations["spawners"]
    parents = spawners.set_index("year").at[year - lag, "spawners"]
    fit = sm.OLS(np.log(past.recruits / past.spawners), sm.add_constant(past.spawners)).fit()
    recruits = fit.get_prediction([1, parents])
    spread = recruits.se_obs[0] * student.ppf(0.95, fit.df_resid) / norm.ppf(0.95)

    # The share has the mean and variance seen between broods, so its median lies below its mean.
    mean, variance = past.shares[age], past.share_variances[age]
    share_median, share_sd = (
        mean**2 / np.hypot(mean, variance**0.5),
        np.log(1 + variance / mean**2) ** 0.5,
    )
    share = lognorm(share_sd, scale=share_median)
    assert (share.mean(), share.var()) == pytest.approx((mean, variance))

    median = parents * np.exp(recruits.predicted_mean[0]) * share_median
    expected = lognorm(np.hypot(spread, share_sd), scale=median).ppf([0.1, 0.5, 0.9])
    counts, _ = Ricker(bounded=False).parts(known, runs_of(known, stock), year)
    assert counts[age].quantile([0.1, 0.5, 0.9]) == pytest.approx(expected, rel=1e-3)


def mixed_stocks(count, length, seed=2):
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(count):
        spawners, sst = rng.lognormal(0, 0.5, length), rng.normal(size=length)
        y = rng.normal(1.5, 0.4) - rng.uniform(0.3, 1) * spawners + rng.normal(0.3, 0.2) * sst
        y += ar1(rng, length, 0.5, 0.6)
        kept = rng.random(length) > 0.1
        found.append(StockSeries(np.arange(length)[kept], spawners[kept], sst[kept], y[kept]))
    return found


def test_mixed_model_recovers_known_parameters():
    fit = fit_mixed(mixed_stocks(300, 40))
    found = [fit.alpha, fit.gamma, fit.phi, fit.sd, fit.sd_intercept, fit.sd_sst]
    # About three standard errors of each estimate.
    assert (
        np.abs(np.array(found) - [1.5, 0.3, 0.5, 0.6, 0.4, 0.2])
        < [0.08, 0.04, 0.03, 0.02, 0.07, 0.03]
    ).all()


def test_mixed_forecast_matches_dense_algebra():
    stocks = mixed_stocks(5, 20)
    fit = fit_mixed(stocks)
    years, spawners, sst = np.array([22, 23]), np.array([0.8, 1.4]), np.array([0.5, -1.0])
    stock = np.concatenate([np.full(len(s.years), i) for i, s in enumerate(stocks)] + [[0, 0]])
    t, s, x = (
        np.concatenate([*(one[k] for one in stocks), new])
        for k, new in enumerate([years, spawners, sst])
    )
    y = np.concatenate([one.productivity for one in stocks])
    design = np.c_[np.ones(len(t)), x, (stock[:, None] == np.arange(5)) * s[:, None]]
    within = (
        fit.sd_intercept**2
        + fit.sd_sst**2 * np.outer(x, x)
        + fit.sd**2 * fit.phi ** abs(t[:, None] - t)
    )
    covariance = within * (stock[:, None] == stock)
    beta = sm.GLS(y, design[:-2], covariance[:-2, :-2]).fit().params
    expected = design[-2:] @ beta + covariance[-2:, :-2] @ np.linalg.solve(
        covariance[:-2, :-2], y - design[:-2] @ beta
    )
    assert [fit.alpha, fit.gamma] == pytest.approx(beta[:2])
    assert fit.predict(stocks[0], years, spawners, sst)[0] == pytest.approx(expected)


KNOWN = MixedFit(alpha=1.5, gamma=0.3, phi=0.6, sd=0.6, sd_intercept=0.4, sd_sst=0.2)


def long_stock(slope, sd, length=600):
    rng = np.random.default_rng(3)
    spawners, sst = rng.lognormal(0, 0.5, length), rng.normal(size=length)
    y = 1.8 + slope * spawners + 0.2 * sst + ar1(rng, length, KNOWN.phi, sd)
    return StockSeries(np.arange(length), spawners, sst, y)


@pytest.mark.parametrize("sd", [0.3, 1.2])
def test_mixed_variance_for_equation_5_is_that_of_the_stocks_own_shocks(sd):
    _, covariance, noise = KNOWN.predict(long_stock(-0.5, sd), np.array([600]), *np.ones((2, 1)))
    # Three standard errors of a variance from 600 values.
    assert [noise, covariance.item()] == pytest.approx([sd**2 * (1 - 0.6**2)] * 2, rel=0.18)


@pytest.mark.parametrize(("slope", "expected"), [(-0.5, -0.5), (0.5, 0)])
def test_the_mixed_model_holds_only_a_rising_slope_at_zero(slope, expected):
    coming = np.array([700, 700]), np.array([1.0, 2.0]), np.zeros(2)
    mean = KNOWN.predict(long_stock(slope, 0.3), *coming, bounded=True)[0]
    assert mean[1] - mean[0] == pytest.approx(expected, abs=0.06)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_mixed_model_matches_nlme(tmp_path):
    """The mixed model matches R's nlme."""
    stocks = mixed_stocks(8, 25)
    table = pd.concat(
        pd.DataFrame(one._asdict()).assign(stock=f"s{i}") for i, one in enumerate(stocks)
    )
    table.to_csv(tmp_path / "d.csv", index=False)
    script = """if (!require(nlme, quietly = TRUE)) quit(status = 3)
    m <- lme(productivity ~ sst + spawners:stock, read.csv("d.csv"), list(stock = pdDiag(~ sst)),
             corAR1(form = ~ years | stock))
    cat(fixef(m)[1:2], coef(m$modelStruct$corStruct, FALSE), m$sigma, VarCorr(m)[1:2, 2])"""
    done = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True)
    if done.returncode == 3:
        pytest.skip("needs nlme")
    fit = fit_mixed(stocks)
    ours = [fit.alpha, fit.gamma, fit.phi, fit.sd, fit.sd_intercept, fit.sd_sst]
    assert ours == pytest.approx([float(value) for value in done.stdout.split()], abs=1e-3)


def test_a_count_scores_as_the_lognormal_that_it_is():
    count, exact = Count(3.0, 0.7, 0.0, 25.0), LogNormal(3.0, 0.7)
    assert count.quantile([0.025, 0.5, 0.9]) == pytest.approx(
        exact.quantile([0.025, 0.5, 0.9]), rel=1e-3
    )
    assert count.crps(31) == pytest.approx(exact.crps(31), rel=1e-3)
    assert count.pit(31) == pytest.approx(exact.pit(31), abs=1e-3)


def test_a_sum_matches_random_joint_draws_and_is_narrower_than_its_bounds_added():
    parts = tuple(
        Count(mu, sigma, 0.0, 1.0) for mu, sigma in [(3, 0.5), (2.5, 0.8), (2, 1), (3, 0.3)]
    )
    correlation = 0.4 + 0.6 * np.eye(4)
    normals = np.random.default_rng(0).multivariate_normal(np.zeros(4), correlation, 400_000)
    draws = sum(part.at(z) for part, z in zip(parts, normals.T, strict=True))
    levels = [0.1, 0.25, 0.5, 0.75, 0.9]
    total = Sum(parts, correlation)
    assert total.quantile(levels) == pytest.approx(np.quantile(draws, levels), rel=0.02)
    assert total.quantile(0.9) < sum(part.quantile(0.9) for part in parts)


def test_an_average_averages_quantiles_and_means():
    average = Average((Count(1, 0.5, 0, 3.0), Count(2, 1.0, 0, 12.0)))
    expected = (lognorm(0.5, scale=np.e).ppf(0.9) + lognorm(1, scale=np.e**2).ppf(0.9)) / 2
    assert (average.mean, average.quantile(0.9)) == pytest.approx((7.5, expected), rel=1e-3)


def test_error_correlation_finds_the_truth_and_survives_blanks():
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 1.2], [1.2, 4]], 5000).T
    found = error_correlation(np.vstack([errors, np.full(5000, np.nan)]))
    assert found[0] == pytest.approx([1, 0.6, 0], abs=0.03)
