import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.ledger import build_ledger
from salmonlib.retrospective import ELEVEN
from salmonlib.studies.multistock import ledger as multistock_ledger

pytestmark = pytest.mark.slow


def test_compare_runs_the_example(cli, tmp_path):
    result = cli("compare", bundled_path("examples/stocks"), "--from", 2019, "--out", tmp_path)
    assert result.exit_code == 0
    assert "We tested 10 of the 11 models" in result.output
    assert "eleven" not in (tmp_path / "report.html").read_text().lower()
    assert (
        "Not run for sockeye: “Ricker curve, with pink salmon” (needs pink salmon" in result.output
    )
    past, coming = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("backtest", "forecast"))
    assert list(past) == [*FILE_COLUMNS, "point"]
    assert set(coming["model"]) == {*ELEVEN, "sibling", "recommended"} - {"ricker_pink"}
    assert set(coming["year"]) == {2025}
    for (_, year), rows in past[past["year"] > 2019].groupby(["stock", "year"]):
        means = rows.set_index("model")["mean"]
        singles = means.drop(["average", "recommended", "sibling"], errors="ignore").to_numpy()
        assert abs((singles + singles[:, None]) / 2 / means["average"] - 1).min() < 1e-8, year
    assert "Simulated data" in (tmp_path / "report.html").read_text()
    ranks = pd.read_csv(tmp_path / "stock_ranks.csv").set_index(["stock", "model"])["rank_mae"]
    ranked = past[past["model"].isin(ELEVEN)]
    misses = (
        (ranked["mean"] - ranked["observed"])
        .abs()
        .set_axis(pd.MultiIndex.from_frame(ranked[["stock", "model", "year"]]))
    )
    shared = misses.unstack("model").dropna().groupby("stock").mean()
    assert ranks.to_dict() == shared.rank(axis=1).stack().to_dict()


def test_pink_stocks_in_the_file_give_the_index_and_jobs_change_nothing(write):
    history = simulate_stocks("chum", 1, 3, range(1990, 2015))
    chum = history.returns.query("age != 'total'").merge(history.observations["spawners"])
    pink = history.observations["pink"].assign(age=2, returns=lambda t: t["recruits"])
    pink["spawners"] = pink.groupby("stock")["spawners"].shift(-2)
    table = pd.concat([chum.assign(species="chum"), pink.assign(species="pink")])
    path = write(table.assign(region="Coast").drop(columns="recruits").to_csv(index=False))
    one, two = (
        salmonlib.run_compare(path, from_year=2012, jobs=n).tables["backtest"] for n in (1, 2)
    )
    assert "ricker_pink" in set(one["model"])
    assert set(one["stock"]) == set(history.stock_names)
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_a_table_with_only_totals_gets_the_naive_models(write):
    totals = bundled("examples/stocks")[["stock", "return_year", "age_1.2"]]
    path = write(totals.rename(columns={"age_1.2": "returns"}).to_csv(index=False))
    result = salmonlib.run_compare(path, from_year=2018)
    assert set(result.tables["ranks"]["model"]) == {
        "last_year",
        "four_years_ago",
        "mean4",
        "average",
    }
    assert result.answer[1].startswith("Not run: “Ricker curve”, ")
    assert "and 3 more (needs spawners)" in result.answer[1]
    assert "We tested 4 of the 11 models" in result.answer[0]


def test_the_answer_gives_the_variance_explained_and_not_the_squared_correlation(write):
    # On a straight line every naive forecast is perfectly correlated with the run, and too low.
    runs = pd.DataFrame({"year": range(2000, 2025), "returns": range(1000, 3500, 100)})
    result = salmonlib.run_compare(write(runs.to_csv(index=False)))
    best = result.tables["best_models"].iloc[0]
    explained = 1 - 12 / (best["n"] ** 2 - 1)
    assert (best["model"], best["r2"]) == ("last_year", pytest.approx(1))
    assert best["explained"] == pytest.approx(explained)
    assert f"explains {explained:.0%} of the variance" in result.answer[0]


def test_the_answer_says_what_ran_on_some_stocks_only_and_what_it_did_not_use(write):
    table = bundled("examples/stocks").query("stock in ['River 1', 'River 2']")
    table = table.assign(spawners=table["spawners"].where(table["stock"] == "River 1"))
    table = table.assign(sst=table["sst"].where(table["stock"] == "River 2"))
    result = salmonlib.run_compare(write(table.to_csv(index=False)), from_year=2021, hindsight=True)
    assert "Not every model ran on all 2 stocks: “Ricker curve” on 1," in " ".join(result.answer)
    assert result.answer[-1] == "Predictors used: past returns and spawners."
    assert "Ranked on fewer than 5 runs, so mostly by luck: River 1 and River 2." in result.warnings
    assert result.sections[0].parts[0].caption.startswith("Later years shaped")


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "no stock has a run"), (["--species", "coho"], "sockeye or chum")],
)
def test_what_cannot_be_compared_exits_2(cli, write, tmp_path, options, message):
    result = cli(
        "compare", write("year,returns\n2001,5\n2002,6\n"), *options, "--out", tmp_path / "o"
    )
    assert (result.exit_code, message in result.output) == (2, True)


def test_without_the_series_the_ledger_still_runs_our_choice_of_pair(monkeypatch):
    monkeypatch.setattr(multistock_ledger, "has_public", lambda _: False)
    assert build_ledger("multistock").value_counts(["checks", "status"]).to_dict() == {
        ("nothing", "unavailable"): 55,
        ("arithmetic", "match"): 10,
        ("method", "match"): 2,
    }


@pytest.mark.public("multistock")
def test_our_models_give_the_ledgers_known_values_on_the_chum_stocks(monkeypatch):
    """The book's build checks sockeye too, which takes twice as long."""
    monkeypatch.setattr(multistock_ledger, "TABLES", {"chum": 5})
    ours = build_ledger("multistock").query("checks == 'method'")
    assert ours["status"].value_counts().to_dict() == {"consistent": 22, "differs": 5, "match": 4}
