"""The choices of threshold, pair and rank, on data built so that the right one is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from salmonlib.evaluation import Backtest, Target, backtest
from salmonlib.evaluation.averaging import fixed_pair_average, with_pair_average
from salmonlib.evaluation.backtest import FAILURE_COLUMNS
from salmonlib.evaluation.ranking import League, choose_by_record, mean_rank
from salmonlib.evaluation.sums import Count
from salmonlib.models.hybrid import HybridSibling, best_threshold
from salmonlib.readers.returns import read_returns
from salmonlib.retrospective import ELEVEN, retrospective
from salmonlib.studies.multistock.checks import CHECKS, chance_of_passing, standing

YEAR = 2020


@pytest.fixture(scope="module")
def by_age():
    """Age 4 follows its sibling, with a variance near 0.4. Age 5 only cycles, with one near 1.8."""
    rng = np.random.default_rng(0)
    jacks = rng.lognormal(6, 1.2, 61)
    ages = {
        "age_3": jacks[1:],
        "age_4": 20 * jacks[:-1] * rng.lognormal(0, 0.63, 60),
        "age_5": 20_000 * np.exp(np.tile([1.35, -1.35], 30)),
    }
    return pd.DataFrame(ages, pd.RangeIndex(YEAR - 60, YEAR, name="return_year")).round()


def as_history(by_age, species, write):
    return read_returns(write(by_age.assign(stock="A", species=species).to_csv())).history


def regression(by_age, age):
    sibling = by_age[f"age_{age - 1}"]
    pairs = np.log(pd.DataFrame({"y": by_age[f"age_{age}"], "x": sibling.shift()}))
    fit = smf.ols("y ~ x", pairs).fit()
    return fit.scale, np.exp(fit.params @ [1, np.log(sibling.iloc[-1])] + fit.scale / 2)


def test_the_chosen_threshold_keeps_the_good_regression_and_drops_the_bad(by_age, write):
    history = as_history(by_age, "chum", write)
    (tight, four), (loose, _) = regression(by_age, 4), regression(by_age, 5)
    assert tight < best_threshold(history, "chum") < loose
    ours = backtest(history, [HybridSibling()], [YEAR]).table["mean"].item()
    assert ours == pytest.approx(four + by_age.loc[YEAR - 4, ["age_3", "age_5"]].sum())


@pytest.mark.parametrize(("species", "trusts_age_5"), [("sockeye", True), ("chum", False)])
def test_hindsight_takes_the_species_published_threshold(by_age, write, species, trusts_age_5):
    (_, four), (loose, five) = regression(by_age, 4), regression(by_age, 5)
    assert 1.09 < loose < 2.53  # the paper's thresholds for chum and for sockeye
    history = as_history(by_age, species, write)
    table = retrospective(history, [Target("A", YEAR)], hindsight=True, jobs=1).table
    repeated = by_age.loc[YEAR - 4]
    expected = repeated["age_3"] + four + (five if trusts_age_5 else repeated["age_5"])
    assert table.set_index("model").at["hybrid_sibling", "mean"] == pytest.approx(expected)


def forecasts(errors):
    """A backtest's table from each stock and model's errors, on runs of 100, 110 and so on."""
    rows = [
        (stock, 2000 + t, model, 100.0 + 10 * t + error, 100.0 + 10 * t)
        for (stock, model), series in errors.items()
        for t, error in enumerate(series)
    ]
    table = pd.DataFrame(rows, columns=["stock", "year", "model", "mean", "observed"])
    return table.assign(age="total", horizon=1)


def averages(errors, hindsight):
    table = forecasts({("A", model): series for model, series in errors.items()})
    spread = [Count(np.log(mean), 0.1, 0.0, mean) for mean in table["mean"]]
    table = table.assign(distribution=spread, naive_mae=1.0)
    run = Backtest(table, pd.DataFrame(columns=FAILURE_COLUMNS))
    table = with_pair_average(run, list(errors), "average", hindsight=hindsight).table
    return table[table["model"] == "average"].set_index("year")


def test_the_pair_whose_errors_cancel_is_averaged():
    swing, other = np.tile([3, -3], 4), np.tile([2, 2, -2, -2], 2)
    found = averages({"x": swing, "twin": 2 * swing + other, "apart": other, "y": -swing}, False)
    assert found["pair"].to_dict() == dict.fromkeys([2005, 2006, 2007], "x + y")
    assert found["mean"].tolist() == pytest.approx(found["observed"].tolist())


def test_only_hindsight_lets_the_last_year_choose_the_pair():
    errors = {"x": [1, -1] * 3 + [50], "y": [-1, 1] * 3 + [50], "z": [1, -1, 1, -1, 1, 0, -50]}
    assert averages(errors, False).at[2006, "pair"] == "x + y"
    assert "z" in averages(errors, True).at[2006, "pair"]


def test_a_fixed_pair_falls_back_on_one_member_only_where_the_other_never_runs():
    table = forecasts({("A", "x"): [2, 2], ("A", "y"): [8], ("A", "z"): [90], ("B", "x"): [4]})
    found = fixed_pair_average(table, ["x", "y"], "pair")
    assert found[["stock", "year", "mean"]].to_numpy().tolist() == [
        ["A", 2000, 105],
        ["B", 2000, 104],
    ]


def test_with_no_blanks_the_mean_rank_is_the_mean_of_the_ranks():
    scores = pd.DataFrame(np.random.default_rng(0).integers(4, size=(30, 6)))
    assert mean_rank(scores).tolist() == pytest.approx(scores.rank(axis=1).mean().tolist())


def test_a_model_gains_nothing_from_stocks_where_its_rivals_cannot_run():
    errors = {("A", model): [size] * 4 for model, size in [("p", 1), ("q", 2), ("naive", 3)]}
    table = forecasts(errors | {(stock, "naive"): [3] * 4 for stock in "BCDE"})
    models = ["naive", "p", "q"]
    league = League.of(table, models)
    assert league.mean_ranks()["rmse"].to_dict() == {"naive": 3, "p": 1, "q": 2}
    assert league.stocks_entered.to_dict() == {"naive": 5, "p": 1, "q": 1}
    chosen = choose_by_record(table, models, "pick", each_stock=False)
    assert chosen.set_index("stock").at["A", "chosen"] == "p"


def test_a_place_is_judged_on_the_models_own_stocks():
    sizes = {"A": {"aged": 2, "x": 3, "y": 1}, "B": {"aged": 1, "x": 3, "y": 2}}
    sizes |= {"C": {"aged": 3, "x": 2, "y": 1}} | {stock: {"x": 1, "y": 2} for stock in "DEFGHIJ"}
    table = forecasts({(s, m): [size] * 2 for s, own in sizes.items() for m, size in own.items()})
    # On A, B and C the mean ranks are 2, 8/3 and 4/3.
    assert League.of(table, ["aged", "x", "y"]).places()["aged"] == 2


def test_a_biased_forecast_has_a_perfect_r2_and_explains_less_than_nothing():
    best = League.of(forecasts({("A", "x"): [20] * 5}), ["x"]).best_by_stock().loc["A"]
    # The runs 100 to 140 have a variance of 200.
    assert (best["r2"], best["explained"]) == pytest.approx((1, 1 - 20**2 / 200))


def test_the_checks_read_a_known_order_and_luck_passes_them_as_counting_says():
    order = ["hybrid_sibling", "kalman", "mean4", "average", "ricker_sst", "mixed"]
    order += [model for model in ELEVEN if model not in order]
    shape = np.array([1.0, 2, 1, 3, 1, 2])
    league = League.of(forecasts({("A", m): shape * (i + 1) for i, m in enumerate(order)}), ELEVEN)
    found = [check(standing(league)) for check in CHECKS.values()]
    assert found[:8] == [
        (False, "100%"),
        (True, "#1"),
        (False, "#4"),
        (True, "#3"),
        (True, "7.2 v 4.6"),
        (True, "#1"),
        (True, "100%"),
        (False, "0%"),
    ]
    one_of_three = 1 - (8 * 7 * 6) / (11 * 10 * 9)
    chance = chance_of_passing(league).iloc[[0, 1, 2, 3, 5, 6, 7]].tolist()
    # Three standard errors of a thousand shuffles.
    assert chance == pytest.approx(
        [0, 3 / 11, 3 / 11, one_of_three, 1 / 6, 4 / 5, 1 / 2], abs=0.048
    )
