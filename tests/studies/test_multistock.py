import numpy as np
import pandas as pd
import pytest
from scipy.stats import bootstrap

from salmonlib.evaluation.ranking import League
from salmonlib.history import History
from salmonlib.retrospective import ELEVEN, NAIVE, STOCK_RECRUIT
from salmonlib.studies.multistock import mean_correlation
from salmonlib.studies.multistock.experiments import without_ages
from salmonlib.studies.multistock.summaries import Resamples, summaries

PAIR = ("mean4", "kalman")


@pytest.fixture(scope="module")
def table():
    """Stocks of unlike sizes and lengths, of which D has no sibling model."""
    rng = np.random.default_rng(0)
    rows = [
        (stock, year, model, run, run * rng.lognormal(0, 0.5))
        for size, stock in enumerate("ABCD", 1)
        for year, run in enumerate(rng.lognormal(size, 0.5, 5 + size))
        for model in ELEVEN
        if (stock, model) != ("D", "hybrid_sibling")
    ]
    table = pd.DataFrame(rows, columns=["stock", "year", "model", "observed", "mean"])
    return table.assign(age="total", horizon=1)


def test_a_resample_gives_what_the_league_gives_on_copied_stocks(table):
    drawn = Resamples(pd.DataFrame([[3, 0, 1, 2]], columns=list("ABCD")))
    found = summaries(League.of(table, ELEVEN), PAIR, ["A"], drawn)
    copies = [table[table["stock"] == s].assign(stock=f"{s}{i}") for i, s in enumerate("AAACDD")]
    league = League.of(pd.concat(copies, ignore_index=True), ELEVEN)
    r2, matrix = league.best_by_stock()["r2"], league.correlations()
    firsts = league.first_places("rmse", STOCK_RECRUIT)
    ranks = league.stock_ranks().corr()
    expected = {
        ("mpe", "hybrid_sibling"): league.overall.at["hybrid_sibling", "mpe"],
        ("r2", "best"): r2.mean(),
        ("r2", "south"): r2["A0"],
        ("r2", "unaged"): r2["D4"],
        ("beats_ricker", "kalman"): league.beats(["kalman"], "ricker"),
        ("best_stock_recruit", "with_sst"): firsts[["ricker_sst", "mixed"]].sum(),
        ("correlation", "the averaged pair"): matrix.at[PAIR],
        ("correlation", "naive models"): mean_correlation(matrix, NAIVE, NAIVE),
        ("agreement", "mae"): ranks.at["mae", "rmse"],
        ("agreement", "me_least"): ranks["me"].min(),
        ("agreement", "mpe_most"): ranks["mpe"].drop("mpe").max(),
    }
    assert {key: found[key].item() for key in expected} == pytest.approx(expected)


def test_the_range_of_a_mean_is_scipys():
    values = pd.Series(np.random.default_rng(0).normal(size=40)).rename_axis("stock")
    means = Resamples.of(League(values.reset_index(), []), 10_000).mean(values)
    theirs = bootstrap([values], np.mean, method="percentile", random_state=0).confidence_interval
    assert means[0] == pytest.approx(values.mean())
    assert np.quantile(means[1:], [0.025, 0.975]) == pytest.approx(tuple(theirs), abs=0.03)


def test_median_and_largest_errors():
    errors = np.array([-60, -50, -40, 1, 2, 30, 20])
    rows = pd.DataFrame({"year": range(7), "mean": 200 + errors, "observed": 200})
    league = League.of(rows.assign(stock="A", model="a", age="total", horizon=1), ["a"])
    scores = league.scores.loc[0, ["median_e", "median_ae", "median_pe", "largest_errors"]]
    assert scores.tolist() == [1, 30, 0.5, 40]


def test_without_ages_every_fish_has_the_commonest_total_age():
    fish = {"1.2": 40, "1.3": 30, "2.2": 30, "total": 100}
    rows = pd.DataFrame({"stock": "A", "year": 2000, "age": list(fish), "returns": fish.values()})
    left = without_ages(History(rows.assign(sampled=True))).returns.set_index("age")
    assert left["returns"].to_dict() == {"5": 100, "total": 100}
    assert not left.at["5", "sampled"]
