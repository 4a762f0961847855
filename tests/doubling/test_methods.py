from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

from salmonlib.doubling import (
    ComponentModel,
    LifeCycle,
    Procedure,
    Production,
    Scenario,
    StateSpace,
    accounting,
    fit_with_control,
    known_error,
    paired_baci,
    simple,
    simulate_life_cycle,
)
from salmonlib.doubling.control import regress_pair
from salmonlib.doubling.life_cycle import CATCH, ESCAPEMENT, observe
from salmonlib.doubling.outlook import futures, outlook
from salmonlib.doubling.state_space import on_scale
from salmonlib.errors import NotEnoughData
from salmonlib.parallel import seeded
from salmonlib.studies.doubling.life_cycles import CROWDED, FISHED, truth

pytestmark = pytest.mark.slow


def series(label="series", **settings):
    return Scenario(**settings).simulate(seeded(0, label), 1)[0]


def point(*values):
    return np.reshape(values, (-1, 1, 1)).astype(float)


@pytest.mark.parametrize(("multiple", "pooled"), [(1, True), (1, False), (2, False)])
def test_contrasts_agree_with_scipy(multiple, pooled):
    """The contrasts agree with SciPy."""
    run = series(baseline_years=18)
    theirs = stats.ttest_ind(
        run.after, multiple * run.before, equal_var=pooled, alternative="greater"
    )
    ours = simple.contrast(run, multiple, pooled=pooled)
    assert (ours.p_value, ours.lower_bound()) == approx(
        (theirs.pvalue, theirs.confidence_interval().low)
    )


def test_the_interval_for_the_year_of_doubling_covers():
    runs = Scenario("normal", 2.0, cv=0.25, years_after=15, rise_years=20.5).simulate(
        seeded(0), 400
    )
    bounds = np.array([simple.linear_trend(runs[i]).doubling_interval() for i in range(400)])
    assert 0.87 < np.mean((bounds[:, 0] <= 2012) & (bounds[:, 1] >= 2012)) < 0.98
    assert simple.linear_trend(series(ratio=0.5)).doubling_interval()[1] == np.inf


def test_the_reports_slope_uses_the_later_years_alone():
    run = series(rise_years=25)
    slope = stats.linregress(run.years[run.is_after], run.after).slope
    assert simple.linear_trend(run, joined=False).slope == approx(slope)


@pytest.mark.parametrize("change", ["sudden", "linear"])
def test_fisher_scoring_finds_the_maximum(change):
    run = series(error_cv=0.3)
    design = StateSpace(change).design(run)

    def cost(p):
        return -stats.norm.logpdf(run.estimate, design @ p[:2], np.hypot(p[2], run.se)).sum()

    best = optimize.minimize(cost, [800, 50, 400], method="Nelder-Mead", tol=1e-8).x
    if change == "sudden":
        found = known_error.sudden_change(run).contrast(1).estimate
    else:
        found = known_error.linear_change(run).slope
    assert found == approx(best[1], rel=1e-4)


@pytest.mark.parametrize("change", ["sudden", "linear"])
@pytest.mark.parametrize("error", ["normal", "lognormal"])
@pytest.mark.parametrize("partial", [(0.6,), (0.6, -0.3)])
def test_the_likelihood_is_that_of_statsmodels(change, error, partial):
    run = series(error_cv=0.3, baseline_years=19)
    run = replace(run, se=run.se * np.linspace(0.5, 1.5, len(run.se)))
    model, sd = StateSpace(change, len(partial), error), 500 if error == "normal" else 0.5
    design = model.design(run)
    ours = model.regress(run, design, point(*partial), point(sd))
    values, variances = on_scale(run, error)
    residuals = values - design @ ours.coefficients.ravel()
    ar = [partial[0] * (1 - partial[1]), partial[1]] if len(partial) == 2 else [partial[0]]
    total = 0
    for part in [run.is_after, ~run.is_after] if change == "sudden" else [slice(None)]:
        peer = sm.tsa.SARIMAX(residuals[part], order=(len(ar), 0, 0))
        peer["obs_cov"] = np.nan_to_num(variances[part])[None, None]
        total += peer.loglike([*ar, sd**2 * np.prod(1 - np.square(partial))])
    assert ours.log_likelihood.item() == approx(total, abs=1e-6)


def test_independent_exact_years_give_the_pooled_t_test():
    run = series(shape="normal", cv=0.25)
    fit = StateSpace(order=0, error="normal", equal_variance=True).fit(run)
    assert fit.probability() == approx(1 - simple.contrast(run, pooled=True).p_value, abs=0.002)
    assert fit.smoothed()["smoothed"].to_numpy() == approx(run.estimate, rel=1e-4)


def test_a_long_series_gives_back_the_ratio_of_means_not_of_medians():
    rng, years = seeded(0), np.arange(4000)
    sd = np.where(years < 2000, 1.0, 0.3)
    values = np.where(years < 2000, 1, 3) * rng.lognormal(-(sd**2) / 2, sd)
    fit = StateSpace().fit(Production.of(years, values, baseline=(0, 1999)), rounds=(128,) * 5)
    assert fit.quantile(0.5) == approx(3, rel=0.1)


@pytest.mark.parametrize("year", [1980, 2010])
def test_the_model_does_not_read_a_crash_as_a_higher_mean(year):
    run = series(ratio=2.5, autocorrelation=0.5)
    run = replace(run, estimate=np.where(run.years == year, 2, run.estimate)).with_cv(0.25)
    fit = StateSpace().fit(run)
    assert fit.ratio == approx(run.after.mean() / run.before.mean(), rel=0.1)
    means = fit.smoothed()["mean"].loc[[1991, 1992]]
    assert list(means) == approx([run.before.mean(), run.after.mean()], rel=0.1)
    # With an uncertain sd, lognormal futures have no finite mean, so take the typical one.
    coming = futures(fit, 40, 1000, seeded(0)).estimate[:, -40:].mean(axis=1)
    assert 0.7 < np.median(coming) / run.after.mean() < 1.1


def test_smoothing_comes_nearer_the_truth_and_fills_gaps():
    true = series(autocorrelation=0.8, years_after=150)
    noisy = true.estimate * seeded(1).lognormal(-0.125, 0.5, len(true.years))
    run = replace(true, estimate=noisy).with_cv(0.53).only(true.years[true.years % 9 > 0])
    table = StateSpace().fit(run).smoothed()
    errors = np.log(table[["smoothed", "estimate"]].div(true.estimate, axis=0)).std()
    assert errors["smoothed"] < 0.75 * errors["estimate"]
    assert 0.8 < np.mean((table["lower"] < true.estimate) & (true.estimate < table["upper"])) < 0.98


@pytest.mark.parametrize("world", [Scenario("normal", cv=0.25), Scenario()])
def test_the_state_space_false_rate_is_within_its_limit(world):
    runs = replace(world, autocorrelation=0.6, error_cv=0.2).simulate(seeded(0, "false"), 600)
    found = Procedure().probabilities(runs)
    assert 0.005 < np.mean(found >= 0.95) <= 0.08
    assert found[:5] == approx([Procedure().fit(runs[i]).probability() for i in range(5)], abs=0.03)


def test_more_years_raise_the_chance_of_a_verdict():
    fit = Procedure().fit(series(ratio=2.6, years_after=5, cv=0.4))
    soon, late = outlook(fit, seeded(0), horizons=(1, 40))["chance_of_verdict"]
    assert late > soon


def test_the_pairs_likelihood_is_a_multivariate_normal():
    pair = series("a", error_cv=0.2, baseline_years=20), series("b", error_cv=0.1)
    ours = regress_pair(*pair, point(0.7, 0.2), point(0.5, 0.3, 0.4))
    years, after = pair[0].years, pair[0].is_after
    lags, same = abs(years - years[:, None]), after == after[:, None]
    covariance = np.kron(np.full((2, 2), 0.25), same * 0.7**lags)
    covariance += np.kron(np.diag([0.09, 0.16]), same * 0.2**lags)
    values, variances = np.hstack([on_scale(run, "lognormal") for run in pair])
    first, second, shared, own = ours.coefficients.ravel()
    mean, seen = np.r_[first + after * (shared + own), second + after * shared], ~np.isnan(values)
    law = stats.multivariate_normal(mean[seen], (covariance + np.diag(variances))[seen][:, seen])
    assert ours.log_likelihood.item() == approx(law.logpdf(values[seen]))


def test_a_control_or_a_covariate_takes_out_a_shared_gain():
    ocean = series(ratio=3.0, autocorrelation=0.5)
    stream, control = (
        replace(ocean, estimate=ocean.estimate * series(str(gain), ratio=gain, cv=0.1).estimate)
        for gain in (1.5, 1.0)
    )
    covariates = pd.DataFrame({"ocean": np.log(ocean.estimate)}, ocean.years)
    assert fit_with_control(stream, control).quantile(0.5) == approx(1.5, rel=0.12)
    assert np.exp(paired_baci(stream, control).estimate) == approx(1.5, rel=0.12)
    assert StateSpace().fit(stream, covariates).quantile(0.5) == approx(1.5, rel=0.12)
    with pytest.raises(NotEnoughData, match="constant"):
        StateSpace().fit(stream, covariates.assign(step=ocean.is_after))


def test_accounting_by_hand():
    """The accounting agrees with a worked example."""
    table = pd.DataFrame(
        {"year": 1980, "spawners": [60, 300], "hatchery": [20, 0], "stream_catch": [20, 0]}
    ).assign(u=[0.25, 0], h=[0.4, 0])
    ocean = pd.Series({1980: 800})
    assert list(accounting.afrp_production(table, ocean, 40)) == approx([0.6 * 310, 930])
    assert list(accounting.kingprod_production(table, ocean)) == approx([0.6 * 300, 900])
    assert accounting.implied_homing_rate(table)[0] == approx(20 / 32)
    assert accounting.kingprod_production(table.assign(spawners=[60, None]), ocean).isna().all()


def test_only_errors_in_u_and_h_that_differ_weaken_a_verdict():
    run = series(ratio=3.0, cv=0.2)
    fit, doubt = Procedure().fit(run), accounting.FactorDoubt()
    same = replace(doubt, same_in_both=True).probability(fit, 0.1, 0.7, seeded(0))
    assert same == approx(fit.probability())
    assert doubt.probability(fit, 0.1, 0.7, seeded(0)) < 0.9 < same
    rescaled = replace(run, estimate=run.estimate * np.where(run.is_after, 0.7, 1))
    assert Procedure().fit(rescaled).probability() == approx(fit.probability(2 / 0.7), abs=1e-3)


def test_a_broods_counts_are_multinomial():
    """A brood's counts are multinomial."""
    cycle = LifeCycle(survival_sd=0)
    table = simulate_life_cycle(cycle, cycle, seeded(0), range(3000))
    reach = np.cumprod([0.02, 0.9 * 0.93 * 0.6, 0.6 * 0.4 * 0.7])
    shares = np.r_[reach * [0.1, 0.4, 0.4], reach * [0.9 * 0.07, 0.6 * 0.6, 0.6]]
    for column, share in zip(CATCH + ESCAPEMENT, shares, strict=True):
        expected = share * table["juveniles"].shift(int(column[-1]) - 1)
        scores = (table[column] - expected) / np.sqrt(expected * (1 - share))
        assert (scores.mean(), scores.std()) == approx((0, 1), abs=0.07)


def test_the_component_model_recovers_the_truth_only_with_juveniles():
    before, after, rng = LifeCycle(), LifeCycle(alpha=1500), seeded(0)
    table = observe(simulate_life_cycle(before, after, rng), 0.25, rng)
    fit, true = ComponentModel().fit(table), truth(before, after)
    found = fit.summary(0.99).loc[true.index]
    assert true.between(found["lower"], found["upper"]).sum() >= len(true) - 1
    assert found.at["survival2", "median"] == approx(0.02, rel=0.25)
    blind = ComponentModel().fit(table.drop(columns="juveniles"))
    logs = np.log(blind.draws[["mjpi", "survival2"]])
    assert logs.corr().iloc[0, 1] < -0.8
    assert logs["survival2"].std() > 4 * np.log(fit.draws["survival2"]).std()


def test_harvest_alone_attains_the_goal_but_leaves_mjpi():
    rng = seeded(0)
    true = simulate_life_cycle(CROWDED, FISHED, rng)
    table = observe(true, 0.25, rng)
    found = Procedure(cv=0.125).attained(Production.of(table.index, table["production"]))
    ratio = true["production"].loc[1992:].mean() / true["production"].loc[:1991].mean()
    assert 2 < found["lower"] < ratio < found["upper"]
    assert ComponentModel("ricker").fit(table).probability(2) < 0.01


def test_the_component_model_finds_a_covariate_with_no_fishery():
    cycle, rng = LifeCycle(harvest=(0, 0, 0)), seeded(0)
    table = observe(simulate_life_cycle(cycle, cycle, rng), 0.25, rng)
    flow = np.log(table[["juveniles"]]).set_axis(["flow"], axis=1)
    found = ComponentModel(rise_years=10).fit(table, flow).summary()
    assert found.at["effect_flow", "lower"] > 1
    assert found.at["harvest3_after", "upper"] == 0
