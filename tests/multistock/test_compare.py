import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.ledger import build_ledger
from salmonlib.retrospective import ELEVEN


def test_compare_runs_the_example(cli, tmp_path):
    result = cli("compare", bundled_path("examples/stocks"), "--from", 2019, "--out", tmp_path)
    assert result.exit_code == 0
    assert "Not run: ricker_pink (needs pink salmon" in result.output
    past, coming = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("backtest", "forecast"))
    assert list(past) == FILE_COLUMNS
    assert set(coming["model"]) == {*ELEVEN, "sibling", "recommended"} - {"ricker_pink"}
    assert set(coming["year"]) == {2025}
    for (_, year), rows in past[past["year"] > 2019].groupby(["stock", "year"]):
        means = rows.set_index("model")["mean"]
        singles = means.drop(["average", "recommended", "sibling"], errors="ignore").to_numpy()
        assert abs((singles + singles[:, None]) / 2 / means["average"] - 1).min() < 1e-8, year
    assert "Simulated data" in (tmp_path / "report.html").read_text()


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
    assert "ricker (needs spawners)" in result.answer[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "no stock has a run"), (["--species", "coho"], "sockeye or chum")],
)
def test_what_cannot_be_compared_exits_2(cli, write, tmp_path, options, message):
    result = cli(
        "compare", write("year,returns\n2001,5\n2002,6\n"), *options, "--out", tmp_path / "o"
    )
    assert (result.exit_code, message in result.output) == (2, True)


def test_the_papers_own_arithmetic_holds():
    assert build_ledger("multistock")["status"].value_counts().to_dict() == {
        "unavailable": 25,
        "match": 10,
    }
