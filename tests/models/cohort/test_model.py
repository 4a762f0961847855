"""Everything that needs the compiled sampler, in one file so that one worker compiles it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import digamma, expit, gammaln, logit, softmax

from salmonlib import run_cohort
from salmonlib.datasets import bundled_path
from salmonlib.datasets.cohort import simulate_cohorts, table1
from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.models.cohort import (
    CohortAverage,
    CohortModel,
    Cohorts,
    Fit,
    Sampling,
    Spec,
    array_maths,
    cohort_history,
    fit_cohorts,
    kernel,
    nuts,
    predict,
    priors,
    rolling_refit,
    sampler,
)
from salmonlib.models.cohort.criteria import cohort_log_likelihood, dic, loo
from salmonlib.models.cohort.design import Design
from salmonlib.models.cohort.diagnostics import rhat_and_ess
from salmonlib.models.cohort.nuts import load_nutpie

pytestmark = pytest.mark.slow

QUICK = Sampling(draws=300, tune=150, chains=2, attempts=1)
SLOPES = {"a": -0.4, "b": 0.2}


def simulate(seed=0, cohorts=14, **settings):
    return simulate_cohorts(
        np.random.default_rng(seed), years=range(2000, 2000 + cohorts), **settings
    )


def cohorts_of(table):
    return Cohorts.of(cohort_history(table), "stock")


def awkward(shares=(0.15, 0.65, 0.2)):
    """A missing smolt year, a skipped year, a missing age, zeros, a crowd and covariate gaps."""
    table = simulate(slopes=SLOPES, shares=shares, smolts=5000)
    table.loc[2, "smolts"] = table.loc[5, "ocean1"] = table.loc[[3, 8], "a"] = np.nan
    table.loc[4, f"ocean{len(shares)}"] = 0
    table.loc[9, "ocean1" : f"ocean{len(shares)}"] = table.loc[12, "ocean1"] = 0
    table.loc[10, "ocean1"] = round(0.8 * table.loc[10, "smolts"])
    return cohorts_of(table.drop(6))


def density(design, point):
    gradient = np.empty_like(point)
    return kernel.log_density(point, kernel.pack(design.data), gradient), gradient


def some_points(design, count):
    return design.start + np.random.default_rng(1).normal(0, 0.5, (count, design.start.size))


VERSIONS = [
    (Spec(("a", "b")), (0.15, 0.65, 0.2)),
    (Spec((), survival_ar=False, shared_precision=True), (0.1, 0.4, 0.3, 0.15, 0.05)),
    (Spec(("a",), age_ar=False, adult_cv=0.2), (0.3, 0.7)),
    (Spec(("b",), smolt_cv=0.3), (1.0,)),
    (Spec(("a", "b"), survival_ma=True, age_covariates=("a",)), (0.15, 0.65, 0.2)),
    (Spec(("b",), adult_cv=0.2, age_covariates=("a", "b")), (0.1, 0.4, 0.3, 0.2)),
    (Spec(survival_ma=True, age_ar=False), (0.3, 0.7)),
]


@pytest.fixture(scope="module")
def pymc_density():
    load_nutpie()
    from salmonlib.models.cohort.graph import compile_density

    return compile_density(Design(awkward(), Spec(("a",))).data, mode="FAST_COMPILE")


@pytest.mark.parametrize(("spec", "shares"), VERSIONS)
def test_the_kernel_is_the_pymc_model_which_is_compiled_once(pymc_density, spec, shares):
    design = Design(awkward(shares), spec)
    points = some_points(design, 3)
    ours = [density(design, point) for point in points]
    theirs = [pymc_density(point, design.data) for point in points]
    assert np.ptp([a[0] - b[0] for a, b in zip(ours, theirs, strict=True)]) < 1e-6
    np.testing.assert_allclose([g for _, g in ours], [g for _, g in theirs], rtol=1e-7, atol=1e-7)


def test_the_kernels_own_functions_are_numpys_and_scipys():
    positive = np.exp(np.linspace(-690, 690, 5001))
    cases = [
        (array_maths.take_exp, np.exp, np.r_[np.linspace(-700, 700, 5001), -1e9, np.nan]),
        (array_maths.take_log, np.log, np.r_[positive, np.linspace(0.5, 2, 999)]),
        (array_maths.take_log1p, np.log1p, np.r_[0, positive]),
    ]
    for ours, theirs, values in cases:
        ours(result := values.copy())
        np.testing.assert_allclose(result, theirs(values), rtol=1e-14)
    values, (logs, slopes) = np.geomspace(1e-12, 1e9, 999), np.empty((2, 999))
    array_maths.log_gamma(values, logs, slopes)
    np.testing.assert_allclose([logs, slopes], [gammaln(values), digamma(values)], 1e-10, 1e-10)


def textbook_density(design, point):
    """The report's equations with SciPy's distributions, and a numerical Jacobian."""
    cohorts, spec, blocks = design.fitted, design.spec, design.blocks
    latent = slice(blocks["shifts"].start, None)

    def natural(x):
        state, log_smolts = Fit(design, x[None, None], None).states()
        s, p = expit(state.logit_survival[0]), np.exp(state.log_shares[0])
        return s, p, log_smolts[0]

    def spare(x):
        return np.exp(Fit(design, x[None, None], None)._cells(0)[0, design.data["levelled"]]).sum(1)

    def flat(x):
        s, p, log_smolts = natural(x)
        return np.concatenate(
            [s, p[:, :-1].ravel(), log_smolts[design.data["uncertain"]], spare(x)]
        )

    steps = 1e-5 * np.eye(point.size)[latent]
    total = np.linalg.slogdet([(flat(point + h) - flat(point - h)) / 2e-5 for h in steps])[1]
    process = Fit(design, point[None, None], None).process
    total += stats.norm.logpdf(process.intercept, *priors.INTERCEPT).sum()
    total += stats.norm.logpdf(process.slopes, *priors.SLOPE).sum()
    total += stats.norm.logpdf(process.age_means, *priors.AGE).sum()
    age_slopes = np.zeros((len(spec.all_covariates), len(cohorts.ages)))
    if spec.age_covariates:
        age_slopes = process.age_slopes[0]
        total += stats.norm.logpdf(age_slopes, *priors.SLOPE).sum()
    total += stats.norm.logpdf(point[1], *priors.LOG_STEADINESS)
    total += stats.norm.logpdf(point[2], *priors.LOG_AGE_PRECISION)
    total += stats.norm.logpdf([*point[3:5], *point[blocks["gaps"]]]).sum()

    s, p, log_smolts = natural(point)
    x = design.standardised(cohorts).copy()
    x[np.isnan(x)] = point[blocks["gaps"]]
    trend = process.intercept + x[:, : len(spec.covariates)] @ process.slopes[0]
    age_trend = process.age_means[0] + x @ age_slopes
    m_s, m_p = process.survival_precision[0], process.age_precision[0]
    smolt_mean, smolt_sd = design.smolt_prior(cohorts)
    size = m_p + design.data["level_fish"]
    total += stats.gamma.logpdf(spare(point), size, scale=1 / size).sum()
    e = d = 0
    for t, seen in enumerate(cohorts.seen):
        mu = age_trend[t] - age_trend[t, -1]
        phi = expit(trend[t] + process.survival_rho[0] * e)
        total += stats.beta.logpdf(s[t], phi * m_s, (1 - phi) * m_s + phi)
        if len(mu) > 1:
            alpha = softmax(mu + process.age_rho[0] * d)
            total += stats.dirichlet.logpdf(p[t], alpha * m_p)
        size = np.exp(smolt_mean[t])
        expected = phi / (1 - phi) if spec.survival_ma else np.exp(trend[t])
        e = np.log((size * s[t] / (1 - s[t]) + 0.5) / (size * expected + 0.5))
        d = np.log((size * s[t] * p[t] + 0.5) / (size * s[t] * softmax(mu) + 0.5))
        counts, rates, smolts = cohorts.returns[t, seen], s[t] * p[t, seen], cohorts.smolts[t]
        if not seen.any():
            continue
        if spec.exact_counts and smolts > 0:
            fates = [*counts, smolts - counts.sum()]
            total += stats.multinomial.logpmf(fates, smolts, [*rates, 1 - rates.sum()])
            continue
        if smolt_sd[t]:
            total += stats.norm.logpdf(log_smolts[t], smolt_mean[t], smolt_sd[t])
        means = rates * (np.exp(log_smolts[t]) if smolt_sd[t] else smolts)
        if spec.adult_cv:
            size = spec.adult_cv**-2
            total += stats.nbinom.logpmf(counts, size, size / (size + means)).sum()
        else:
            total += stats.poisson.logpmf(counts, means).sum()
    return total


@pytest.mark.parametrize(("spec", "shares"), VERSIONS)
def test_the_density_is_the_reports(spec, shares):
    """The density is the one in the report."""
    design = Design(awkward(shares), spec)
    gaps = [density(design, x)[0] - textbook_density(design, x) for x in some_points(design, 3)]
    assert np.ptp(gaps) < 1e-3


def test_known_parameters_are_recovered():
    table = simulate(cohorts=80, slopes=SLOPES, survival_rho=0.5, age_rho=0.4)
    table.loc[[10, 30], "smolts"] = np.nan
    draws = fit_cohorts(cohorts_of(table), Spec(("a", "b")), QUICK).parameters()
    truth = [logit(0.015), -0.4, 0.2, 400, 0.5, 0.15, 0.65, 0.2, 40, 0.4]
    assert (np.abs(draws.mean() - truth) < 3 * draws.std()).all()
    assert draws["slope of a"].std() < 0.1


def test_a_moving_average_and_slopes_on_the_ages_are_recovered():
    on_ages = np.array([0.4, -0.1, -0.3])
    terms = {"survival_rho": 0.7, "survival_ma": True, "age_slopes": {"b": on_ages}}
    table = simulate(cohorts=120, slopes={"a": -0.4, "b": 0.0}, **terms)
    table.loc[[10, 30], "b"] = np.nan
    spec = Spec(("a",), survival_ma=True, age_covariates=("b",))
    draws = fit_cohorts(cohorts_of(table), spec, QUICK).parameters()
    truth = [logit(0.015), -0.4, 400, 0.7, 0.15, 0.65, 0.2, 40, 0.3, *on_ages]
    assert (np.abs(draws.mean() - truth) < 3 * draws.std()).all()
    assert (draws[["survival MA(1)", "slope of b on age 1"]].std() < 0.08).all()


def test_each_cohorts_shapes_are_those_of_the_density_with_the_new_terms():
    """LOO and the forecasts use `Process.shapes`, and must see the model that was sampled."""
    design = Design(awkward(), Spec(("b",), survival_ma=True, age_covariates=("a",)))
    first, second = some_points(design, 2)
    # These reach the density by the shapes alone.
    moved = np.r_[3, 4, design.blocks["age_slopes"]]
    second = np.where(np.isin(np.arange(first.size), moved), second, first)
    fit = Fit(design, np.array([[first, second]]), None)
    states, total = fit.states()[0], stats.norm.logpdf(fit.points[0, :, 3:5]).sum(axis=1)
    total += stats.norm.logpdf(fit.process.age_slopes, *priors.SLOPE).sum(axis=(1, 2))
    for t in range(len(design.fitted.years)):
        own, last = states.cohort(t), states.cohort(t - 1) if t else None
        beta, alpha = fit.process.shapes(own.trend, last, own.age_effects)
        total += stats.beta.logpdf(expit(own.logit_survival), *beta.T)
        total += (alpha * own.log_shares - gammaln(alpha)).sum(axis=1)
    gap = density(design, second)[0] - density(design, first)[0]
    assert total[1] - total[0] == pytest.approx(gap, abs=1e-5)
    np.testing.assert_array_equal(fit.states(5)[0].expected, states.expected[:, 5:])


@pytest.fixture(scope="module")
def printed():
    return fit_cohorts(cohorts_of(table1()))


def test_table_1_converges_and_repeats(printed):
    assert printed.diagnostics.faults == []
    first, again, other = (
        fit_cohorts(printed.design.cohorts, sampling=replace(QUICK, seed=seed)).points
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("change", ["version", "interface"])
def test_nutpies_public_route_gives_the_same_posterior(printed, monkeypatch, change):
    if change == "version":
        monkeypatch.setattr(load_nutpie(), "__version__", "0.160.0")
        monkeypatch.delattr(nuts, "_through_core")
    else:
        monkeypatch.delattr(nuts._KernelTarget, "_make_sampler")
    fit = fit_cohorts(printed.design.cohorts)
    assert fit.diagnostics.faults == []
    assert fit.points.shape == printed.points.shape
    ours, theirs = (each.points.reshape(4000, -1) for each in (fit, printed))
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 0.2 * theirs.std(axis=0)).all()
    np.testing.assert_allclose(ours.std(axis=0), theirs.std(axis=0), rtol=0.15)


def test_a_known_nutpie_takes_the_fast_route(printed, monkeypatch):
    if not load_nutpie().__version__.startswith(nuts.KNOWN_CORES):
        pytest.skip("this nutpie is newer than the fast route")
    monkeypatch.delattr(nuts, "_from_trace")
    assert fit_cohorts(printed.design.cohorts, sampling=QUICK).points.shape[:2] == (2, 300)


@pytest.fixture
def steps(monkeypatch):
    """The leapfrog steps of each run, for each draw of the first."""
    runs = []

    def counted(*args, **settings):
        run = nuts.run_nuts(*args, **settings)
        runs.append((run.steps_per_draw, settings["draws"]))
        return run

    monkeypatch.setattr(sampler, "run_nuts", counted)
    return lambda: [each * draws / runs[0][1] for each, draws in runs]


@pytest.mark.parametrize("none_back", [np.s_[:, "ocean1"], np.s_[16:, "ocean1":"ocean3"]])
def test_an_age_with_no_fish_or_a_collapse_converges_in_few_steps(steps, none_back):
    table = simulate(cohorts=22)
    table.loc[none_back] *= 0
    fit = fit_cohorts(cohorts_of(table))
    assert fit.diagnostics.faults == []
    assert sum(steps()) < 150
    assert np.median(predict(fit, range(2022, 2023)).returns[:, 0, 0]) == 0


@pytest.mark.parametrize("steps_wanted", [10, 60, 1000])
def test_retries_stop_within_the_budget_of_steps(monkeypatch, printed, steps_wanted):
    spent = []

    def stuck(design, _engine, draws, maxdepth, **_):
        taken = min(steps_wanted, 2**maxdepth - 1)
        spent.append(taken * draws / 20)
        walk = np.random.default_rng(0).normal(size=(4, draws, 3)).cumsum(axis=1)
        return nuts.Run(walk, 1, taken)

    monkeypatch.setattr(sampler, "run_nuts", stuck)
    checks = fit_cohorts(
        printed.design.cohorts, sampling=Sampling(draws=20, attempts=9)
    ).diagnostics
    assert checks.faults
    assert 1 < checks.attempts == len(spent) < 9
    assert sum(spent) <= sampler.STEP_BUDGET


def test_diagnostics_are_arvizs(printed):
    import arviz

    points = printed.points[:, :400, :12].copy()
    points[0, :, 0] += 0.5
    points[1, :, 1] *= 2
    rhat, ess = rhat_and_ess(points)
    theirs = arviz.convert_to_dataset(points)
    np.testing.assert_allclose(rhat, arviz.rhat(theirs)["x"], atol=2e-4)
    np.testing.assert_allclose(ess, arviz.ess(theirs)["x"], rtol=0.02)
    assert rhat[:2].min() > 1.05


def test_counted_returns_stay_and_futures_are_joint(printed):
    outlook = predict(printed, range(2010, 2013))
    assert (outlook.returns[:, 0] == [1565, 28708, 1539]).all()
    assert np.array_equal(outlook.totals, outlook.returns[..., 1] + outlook.returns[..., 2])
    # Ocean age 1 in 2011 and age 2 in 2012 are one cohort, with one survival.
    assert stats.spearmanr(outlook.returns[:, 1, 0], outlook.returns[:, 2, 1]).statistic > 0.3


@pytest.mark.parametrize("smolts_known", [True, False])
def test_more_jacks_mean_more_of_their_siblings(smolts_known):
    def forecast(jacks):
        table = simulate(cohorts=20, age_precision=150, age_rho=0, survival_precision=150)
        table.loc[18, ["smolts", "ocean1"]] = 100_000 if smolts_known else np.nan, jacks
        fit = fit_cohorts(cohorts_of(table), Spec(age_ar=False), QUICK)
        return np.median(predict(fit, range(2020, 2021)).returns[:, 0, 1])

    assert 2.5 < forecast(400) / forecast(100) < 4.5


def test_a_cohort_with_no_returns_yet_follows_its_covariate():
    table = simulate(cohorts=30, slopes={"a": 0.8})
    means = []
    for value in (-1.0, 1.0):
        table.loc[29, "a"] = value
        fit = fit_cohorts(cohorts_of(table), Spec(("a",)), QUICK)
        means.append(np.mean(predict(fit, range(2031, 2032)).returns[:, 0, 1]))
    slope = fit.parameters()["slope of a"].mean()
    assert np.log(means[1] / means[0]) == pytest.approx(2 * slope, rel=0.25)


def test_no_smolts_give_no_adults_and_zero_counts_are_data():
    table = simulate(smolts=300)
    table.loc[13, "smolts"] = 0
    assert (table[["ocean1", "ocean3"]] == 0).any(axis=None)
    outlook = predict(fit_cohorts(cohorts_of(table), sampling=QUICK), range(2014, 2016))
    assert not outlook.returns[:, 0, 0].any()
    assert not outlook.returns[:, 1, 1].any()
    assert outlook.returns[:, 0, 1].any()


def test_loo_agrees_with_leaving_the_cohort_out_and_dic_counts_the_cells():
    table, spec = simulate(finished=True), Spec(survival_ar=False, age_ar=False)
    sampling = replace(QUICK, draws=1500)
    full = fit_cohorts(cohorts_of(table), spec, sampling)
    counts, smolts = table.loc[5, "ocean1":"ocean3"].to_numpy(int), int(table.loc[5, "smolts"])

    def chances(fit):
        process = fit.process
        mean, m = expit(process.intercept), process.survival_precision
        alpha = process.age_precision[:, None] * softmax(process.age_means, axis=1)
        alive = stats.betabinom.pmf(counts.sum(), smolts, mean * m, (1 - mean) * m + mean)
        return alive * stats.dirichlet_multinomial.pmf(counts, alpha, counts.sum())

    np.testing.assert_allclose(cohort_log_likelihood(full)[:, 5], np.log(chances(full)), atol=1e-6)
    without = fit_cohorts(cohorts_of(table.drop(5)), spec, sampling)
    assert loo(full).pointwise[5] == pytest.approx(np.log(chances(without).mean()), abs=0.1)
    assert dic(full)[1] == pytest.approx(14 * 3, rel=0.1)


def test_the_screening_sees_earlier_years_only():
    table = simulate(cohorts=22, slopes={"a": 0.0}, finished=True)
    survival = logit(table.loc[:, "ocean1":"ocean3"].sum(axis=1) / table["smolts"])
    # The covariate is constant at first, and gives survival away only from 2010.
    table["a"] = (survival - survival.mean()).where(table["year"] >= 2010, 0)
    history, model = cohort_history(table), CohortAverage(Spec(("a",)), weights="best")
    assert model.specs(history, "stock")[0].covariates == ("a",)
    assert model.specs(history.cut(2012), "stock")[0].covariates == ()


def test_the_rolling_refit_starts_after_ten_years_and_rivals_share_it():
    history = cohort_history(simulate(cohorts=13))
    table = rolling_refit(history, [CohortModel(sampling=QUICK, name="ours")]).table
    ours = table[(table["model"] == "ours") & (table["age"] == "total")]
    pairs = list(zip(ours["year"], ours["horizon"], strict=True))
    assert pairs == [(2010, 1), (2011, 1), (2011, 2), (2012, 1), (2012, 2)]
    assert table.query("age == 'total'").groupby("year")["observed"].nunique().max() == 1
    assert {"sibling regression", "smolts × return rate"} <= set(table["model"])


def test_too_few_cohorts_and_wrong_settings_are_refused():
    with pytest.raises(NotEnoughData, match="needs 4 complete cohorts, has 3"):
        fit_cohorts(cohorts_of(simulate(cohorts=6)))
    with pytest.raises(InputError, match="no such covariate: pdo"):
        fit_cohorts(awkward(), Spec(("pdo",)))
    with pytest.raises(InputError, match="two ages or more"):
        fit_cohorts(awkward((1.0,)), Spec(age_covariates=("a",)))
    with pytest.raises(InputError, match="LOO weights need exact counts"):
        CohortAverage(Spec(adult_cv=0.1), weights="loo")


def test_the_command_writes_joint_forecasts_and_risks(cli, tmp_path):
    example = bundled_path("examples/cohort")
    result = cli(
        "cohort",
        example,
        "--from",
        2024,
        "--threshold",
        800,
        "--covariates",
        "pdo",
        "--out",
        tmp_path,
    )
    assert result.exit_code == 0
    assert "NOT CONVERGED" not in result.output
    assert "R-hat" not in result.output
    assert "past return rate by" in (tmp_path / "report.html").read_text("utf-8")
    assert "fish (80% range" in result.output
    forecast, backtest, draws, risk = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("forecast", "backtest", "draws", "risk")
    )
    assert list(forecast) == list(backtest) == FILE_COLUMNS
    ours = forecast.query("model == 'recommended'")
    assert set(zip(ours["year"], ours["horizon"], strict=True)) == {(2025, 1), (2026, 2)}
    assert set(ours["age"]) == {"total", "1", "2", "3"}
    assert set(backtest.query("year == 2024 and age == 'total'")["observed"]) == {2644 + 41}
    runs = draws.pivot(index="draw", columns="year", values="total")
    assert risk["probability"][2] == pytest.approx((runs.min(axis=1) < 800).mean())
    both = pd.read_csv(tmp_path / "two_year_sum.csv").iloc[-1]
    assert both["q10"] == pytest.approx(runs.sum(axis=1).quantile(0.1))
    assert json.loads((tmp_path / "run.json").read_text())["options"]["triggers"]["mean"] == 800


@pytest.mark.parametrize("screened", ["none", "upwelling", None])
def test_the_command_fits_the_printed_form_with_a_covariate_for_age(screened):
    file, options = bundled_path("examples/cohort"), {"draws": 300, "weights": "best"}
    result = run_cohort(
        file, ar="ma1", age_covariates="PDO", covariates=screened, backtest=False, **options
    )
    names = set(result.tables["parameters"]["parameter"].str.lower())
    assert {"survival ma(1)", "age ar(1)", "slope of pdo on age 3"} <= names
    assert ("pdo" in set(result.tables["screening"]["covariates"])) == (screened is None)
    assert "pdo (for age at return)" in result.answer[-1].lower()


def test_a_failed_check_is_loud_and_jobs_change_nothing():
    file = bundled_path("cohort/table1_snake_river")
    alone, spread = (run_cohort(file, backtest=False, draws=20, jobs=jobs) for jobs in (1, 2))
    assert any("NOT CONVERGED" in warning and "R-hat" in warning for warning in alone.warnings)
    assert alone.tables["diagnostics"]["attempts"].max() == 4
    assert alone.tables["draws"].equals(spread.tables["draws"])


def test_intervals_that_missed_are_warned_of():
    table = simulate(cohorts=20, survival_precision=3000, age_precision=300, shares=(1.0,))
    table.loc[16:, "ocean1"] *= [8, 1 / 64, 512 / 20, np.nan]
    result = run_cohort(table.round(), from_year=2017, ar="none", draws=200, jobs=1)
    assert any("One year ahead, the 80% interval held 0 of 3" in line for line in result.warnings)
    assert any("no smolt count for 2020" in line for line in result.answer)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--ages", "2,7"], "ocean ages that the table has: 1, 2, 3"),
        (["--ages", "1.2"], "--ages takes ocean ages"),
        (["--ar", "yes"], "--ar takes one of"),
        (["--adult-cv", "20"], "from 0 to 1"),
        (["--threshold", "-5"], "a number of fish"),
        (["--from", "2050"], "--from must be from 2006 to 2025"),
        (["--covariates", "sst"], "has no column 'sst'"),
        (["--age-covariates", "sst"], "has no column 'sst'"),
        (["--age-covariates", "ocean1"], "not be a year, stock or count"),
    ],
)
def test_a_bad_option_exits_2(cli, tmp_path, options, message):
    result = cli("cohort", bundled_path("examples/cohort"), *options, "--out", tmp_path)
    assert result.exit_code == 2
    assert message in result.output
