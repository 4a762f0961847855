"""The paper's models against the same forecasts worked out with pandas and statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from salmonlib.datasets.multistock import SPECIES, paper_stocks, stocks
from salmonlib.datasets.simulated_stocks import Truth, simulate_stocks
from salmonlib.evaluation import Target, backtest
from salmonlib.evaluation.contract import _with_another_future
from salmonlib.evaluation.ranking import League, choose_by_record
from salmonlib.models.broods import complete_broods, regional_pink_index
from salmonlib.models.hybrid import THRESHOLDS, HybridSibling, _past_rmse
from salmonlib.models.ricker import MixedRicker, Ricker, _fit_group
from salmonlib.models.runs import runs_of
from salmonlib.retrospective import ELEVEN, paper_models, paper_targets, retrospective

STOCK, YEAR = "Simulated sockeye 1", 2010
LAGS = {"1.1": 3, "1.2": 4, "1.3": 5, "2.2": 5, "2.3": 6}


@pytest.fixture(scope="module")
def history():
    return simulate_stocks("sockeye", regions=1, per_region=3, years=range(1985, 2015))


def mean_of(history, model, year=YEAR):
    return backtest(history, [model], [Target(STOCK, year)]).table["mean"].item()


def yearly(history, name):
    return (
        history.observations[name].query("stock == @STOCK and year < @YEAR").set_index("year")[name]
    )


def pink_index(history):
    scores = []
    for _, own in history.observations["pink"].query("year < @YEAR").groupby("stock"):
        residuals = smf.ols("np.log(recruits / spawners) ~ spawners", own).fit().resid
        scores.append((residuals / residuals.std()).set_axis(own["year"] - 1))
    return pd.concat(scores, axis=1).mean(axis=1)


def brood_table(history):
    """Spawners and recruits by brood year, and the mean share of each age."""
    past = {age: history.series(STOCK, age).loc[: YEAR - 1] for age in LAGS}
    broods = pd.DataFrame(
        {age: s.set_axis(s.index - LAGS[age]) for age, s in past.items()}
    ).dropna()
    broods = broods.loc[1985:]  # the first year with spawners
    shares = broods.div(broods.sum(axis=1), axis=0).mean()
    return pd.DataFrame({"S": yearly(history, "spawners"), "R": broods.sum(axis=1)}), shares


def equation_5(fit, table, shares):
    recruits = table["S"] * np.exp(fit.predict(table) + fit.scale / 2)
    return sum(share * recruits[YEAR - LAGS[age]] for age, share in shares.items())


@pytest.mark.parametrize("index", [None, "sst", "pink_index"])
def test_ricker_follows_equation_5(history, index):
    """The Ricker model follows the paper's equation 5."""
    table, shares = brood_table(history)
    sst = yearly(history, "sst")
    ocean = pink_index(history) if index == "pink_index" else sst - sst.mean()
    table["x"] = sum(
        share * ocean.reindex(table.index + int(age[0]) + 1).fillna(0).to_numpy()
        for age, share in shares.items()
    )
    fit = smf.ols("np.log(R / S) ~ S" + " + x" * bool(index), table.dropna()).fit()
    expected = equation_5(fit, table, shares)
    assert mean_of(history, Ricker(index=index, bounded=False)) == pytest.approx(expected)


@pytest.mark.parametrize("power", [-1, 0.5])
def test_the_bound_drops_the_slope_only_where_crowding_seems_to_help(history, power):
    # With S a power of R, log(R/S) falls with S if the power is negative, and rises if it is 1/2.
    recruits = brood_table(history)[0]["R"]
    made_up = 1e4 * (recruits.fillna(recruits.max()) / recruits.mean()) ** power
    spawners = made_up.rename_axis("year").reset_index(name="spawners").assign(stock=STOCK)
    history = replace(history, observations={**history.observations, "spawners": spawners})
    table, shares = brood_table(history)
    free, flat = (smf.ols(f"np.log(R / S) ~ {terms}", table.dropna()).fit() for terms in "S1")
    assert np.sign(free.params["S"]) == np.sign(power)
    expected = equation_5(flat if power > 0 else free, table, shares)
    assert mean_of(history, Ricker()) == pytest.approx(expected)
    assert mean_of(history, Ricker(bounded=False)) == pytest.approx(equation_5(free, table, shares))


def test_the_pink_index_is_cut_at_the_origin(history):
    ours = regional_pink_index(history.cut(YEAR - 1))["Region 1"]
    assert ours == pytest.approx(pink_index(history).to_dict())
    assert max(ours) == YEAR - 2


def test_a_pink_index_too_short_to_fit_counts_as_average(history):
    pink = history.observations["pink"].query("year >= @YEAR - 4")
    late = replace(history, observations={**history.observations, "pink": pink})
    column = pd.DataFrame({"stock": STOCK, "year": [YEAR - 2, YEAR - 1], "pink_index": [1.0, -2.0]})
    given = replace(history, observations={**history.observations, "pink_index": column})
    for known in (late, given):
        assert mean_of(known, Ricker(index="pink_index")) == mean_of(history, Ricker())
    elsewhere = replace(late, observations={**late.observations, "pink": pink.assign(region="Far")})
    run = backtest(elsewhere, [Ricker(index="pink_index")], [Target(STOCK, YEAR)])
    assert run.failures["reason"].item().startswith("needs pink salmon")


def test_broods_still_at_sea_are_not_fitted(history):
    assert complete_broods(history.cut(YEAR - 1), STOCK).years[-1] == YEAR - 1 - 6


def test_the_first_forecast_follows_ten_broods(history):
    first = min(target.year for target in paper_targets(history) if target.stock == STOCK)
    assert len(complete_broods(history.cut(first - 1), STOCK).years) == 10
    failed = backtest(history, [Ricker()], [Target(STOCK, first - 1)]).failures
    assert failed["reason"].item() == "needs 10 complete broods, has 9"


def test_naive_models(history):
    runs = history.series(STOCK)
    means = [mean_of(history, model) for model in paper_models()[:3]]
    assert means == pytest.approx(
        [runs[YEAR - 1], runs[YEAR - 4], runs.loc[YEAR - 4 : YEAR - 1].mean()]
    )


def test_the_hybrid_switches_each_age_at_its_threshold(history):
    by_age = pd.DataFrame({age: history.series(STOCK, age) for age in LAGS}).loc[: YEAR - 1]
    fits = {}
    for age, sibling in [("1.2", "1.1"), ("1.3", "1.2"), ("2.3", "2.2")]:
        pairs = np.log(pd.DataFrame({"y": by_age[age], "x": by_age[sibling].shift()}).dropna())
        fit = smf.ols("y ~ x", pairs).fit()
        log_mean = fit.params @ [1, np.log(by_age[sibling].iloc[-1])] + fit.scale / 2
        fits[age] = fit.scale, np.exp(log_mean)
    middle = sorted(variance for variance, _ in fits.values())[1] + 1e-6
    for threshold in (0, middle, np.inf):
        expected = by_age.loc[YEAR - 4].to_dict() | {
            a: f for a, (v, f) in fits.items() if v <= threshold
        }
        assert mean_of(history, HybridSibling(threshold=threshold)) == pytest.approx(
            sum(expected.values())
        )


def test_the_replay_that_picks_the_threshold_equals_a_real_backtest(history):
    years, rmse = _past_rmse(runs_of(history, STOCK))
    targets = [Target(STOCK, year) for year in range(2015 - years, 2015)]
    table = backtest(history, [HybridSibling(threshold=THRESHOLDS[1])], targets[1:]).table
    _, first = _past_rmse(runs_of(history.cut(targets[0].year), STOCK))
    squares = ((table["mean"] - table["observed"]) ** 2).sum() + first[1] ** 2
    assert rmse[1] == pytest.approx(np.sqrt(squares / years))


def test_siblings_need_sampled_ages(history):
    assumed = replace(history, returns=history.returns.assign(sampled=False))
    run = backtest(assumed, [HybridSibling(), Ricker()], [Target(STOCK, YEAR)])
    assert run.table["model"].tolist() == ["ricker"]
    assert "sampled ages" in run.failures["reason"].item()


def test_known_parameters_come_back_from_simulated_broods():
    truth = Truth(sd_regional=0.01, phi_own=0.5, concentration=400)
    many = simulate_stocks("chum", regions=2, per_region=20, years=range(1900, 2000), truth=truth)
    for area, sign in [("south", -1), ("north", 1)]:
        fit, _ = _fit_group(many, ("chum", area), None)
        assert (fit.gamma, fit.phi, fit.sd) == pytest.approx((sign * 0.2, 0.5, 0.4), abs=0.05)
        assert fit.alpha == pytest.approx(truth.a, abs=0.2)
    table = backtest(many, [MixedRicker()], range(1990, 2000)).table
    assert table["observed"].between(table["q10"], table["q90"]).mean() == pytest.approx(
        0.8, abs=0.07
    )


def test_only_hindsight_lets_later_years_in(history):
    targets = [target for target in paper_targets(history) if 2003 <= target.year <= 2008]
    altered = _with_another_future(history, origin=2006)

    def means(data, hindsight):
        table = retrospective(data, targets, hindsight=hindsight, jobs=1).table
        return table[table["year"] == 2007].set_index(["model", "stock"])["mean"]

    honest = means(history, False)
    assert set(ELEVEN) < set(honest.index.get_level_values("model"))
    assert honest.equals(means(altered, False))
    assert not np.allclose(means(history, True)["ricker"], means(altered, True)["ricker"])


def errors_table(errors):
    rows = [
        {
            "stock": stock,
            "year": 2000 + t,
            "model": model,
            "mean": 100 + t + error,
            "observed": 100 + t,
        }
        for (stock, model), series in errors.items()
        for t, error in enumerate(series)
    ]
    return pd.DataFrame(rows).assign(age="total", horizon=1)


def test_ranks_and_choices_on_a_table_small_enough_to_do_by_eye():
    table = errors_table(
        {("A", "x"): [1] * 4, ("A", "y"): [-2] * 4, ("B", "x"): [1] * 4, ("B", "y"): [3] * 4}
        | {("C", "x"): [5, -5, 5, -5], ("C", "y"): [2, 2, 2, 900]}
    )
    league = League.of(table[table["year"] < 2003], ["x", "y"])
    assert league.first_places("rmse").to_dict() == pytest.approx({"x": 200 / 3, "y": 100 / 3})
    assert league.mean_ranks().loc["x", ["rmse", "me"]].tolist() == pytest.approx([4 / 3, 1])
    assert league.beats(["y"], "x") == pytest.approx(100 / 3)
    for each_stock, expected in [(True, ["x", "x", "y"]), (False, ["x", "x", "x"])]:
        chosen = choose_by_record(table, ["x", "y"], "pick", each_stock=each_stock)
        assert (chosen["year"].tolist(), chosen["chosen"].tolist()) == ([2003] * 3, expected)


@pytest.mark.public("multistock")
def test_the_public_stocks():
    assert [len(stocks(species).stock_names) for species in SPECIES] == [49, 53]
    assert [paper_stocks(species)["stock"].nunique() for species in SPECIES] == [34, 40]
    chum = backtest(stocks("chum"), [HybridSibling(threshold=1.09)], [1995, 2003]).table
    assert {"Skagit", "Yukon"} < set(chum["stock"])
    assert not {"PWS", "Area 8"} & set(chum["stock"])
    assumed = stocks("chum").returns.query("stock == 'Andreafsky' and age == '4' and not sampled")
    assert (assumed["year"] - 4).tolist() == list(range(1972, 1979))
