"""The front door gives the command's numbers, from a DataFrame and with a user's own models."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib import Forecaster, History, InputError, backtest, models, read_returns, summarise
from salmonlib.datasets import bundled_path
from salmonlib.models import Adaptive, LogNormal, Pooled, RecentMean, Ricker, TargetModel

EXAMPLE = bundled_path("examples/my_stock")


@pytest.fixture(scope="module")
def table():
    return pd.read_csv(EXAMPLE, comment="#")


@pytest.fixture(scope="module")
def fitted(table):
    return Forecaster(["last_year"]).fit(table)


@dataclass
class Largest(TargetModel):
    """The largest run of any stock so far, which needs to see them all."""

    name: str = "largest"

    def predict(self, known, target, rng):
        return LogNormal(np.log(max(known.series(s).max() for s in known.stock_names)), 0.5)


def totals(rows):
    return rows[rows["age"] == "total"].set_index("model")


def test_it_gives_the_files_of_the_command(cli, fitted, tmp_path):
    assert cli("forecast", EXAMPLE, "--model", "last_year", "--out", tmp_path).exit_code == 0
    given = {"forecast": fitted.predict(), "backtest": fitted.backtest(), "scores": fitted.scores()}
    for name, rows in given.items():
        written = pd.read_csv(tmp_path / f"{name}.csv", dtype={"age": str})
        pd.testing.assert_frame_equal(rows, written, check_dtype=False)


@pytest.mark.parametrize("form", [lambda t: t, read_returns, lambda t: read_returns(t).history])
def test_the_default_model_uses_the_tables_predictors_as_the_command_does(table, fitted, form):
    made = backtest(form(table), [Adaptive()], [2025]).table["median"].item()
    assert made == totals(fitted.predict()).at["recommended", "median"]
    without = backtest(form(table), [Adaptive(covariates=())], [2025]).table["median"].item()
    assert abs(without / made - 1) > 0.1


@pytest.mark.parametrize("model", [Pooled(), models.SiblingRegression("covariate")])
def test_no_other_model_with_covariates_ignores_the_tables(table, model):
    changed = table.assign(Cov_temperature=table["Cov_temperature"].mask(table.index % 2 == 0, 9))
    first, second = (backtest(t, [model], [2025]).table["median"].item() for t in (table, changed))
    assert first != second


def test_a_backtest_of_a_table_takes_the_commands_years(table, fitted):
    scores = summarise(backtest(table, [Adaptive()])).iloc[0]
    assert scores["mae"] == fitted.scores().set_index("model").at["recommended", "mae"]


def test_a_model_object_runs_beside_ours_and_sees_every_stock():
    runs = np.random.default_rng(0).lognormal(7, 0.3, (5, 12)).round()
    frame = pd.DataFrame(runs, list("ABCDE"), range(2012, 2024)).stack()
    frame = frame.rename_axis(["stock", "return_year"]).reset_index(name="returns")
    result = salmonlib.run_forecast(frame, models=[Largest(), "last_year"])
    rows = result.tables["forecast"]
    assert set(rows["model"]) == {"recommended", "last_year", "mean4", "largest"}
    assert list(rows["median"][rows["model"] == "largest"]) == pytest.approx([runs.max()] * 5)
    assert result.record()["options"]["models"] == ["largest", "last_year"]
    assert "Largest" in result.report().html()


def test_default_names_give_way_and_given_names_do_not(table):
    entered = [Pooled(), Adaptive(), Ricker(), Ricker(errors="ar1"), RecentMean(4)]
    names = backtest(table, [*entered, models.MeanByAge(4)], [2024]).table["model"]
    assert list(names) == [
        *("pooled", "recommended", "ricker", "ricker(errors=ar1)", "mean4", "mean_by_age")
    ]
    assert list(backtest(table, [Pooled()], [2024]).table["model"]) == ["recommended"]
    with pytest.raises(InputError, match="different names"):
        backtest(table, [Ricker("mine"), Ricker("mine", errors="ar1")], [2024])


def test_ours_with_other_settings_stands_beside_ours(table, fitted):
    rows = totals(Forecaster([Adaptive(covariates=()), Adaptive()]).fit(table).predict())
    ours = totals(fitted.predict()).at["recommended", "median"]
    assert rows.at["recommended", "median"] == ours
    assert rows.at["recommended(covariates=())", "median"] != ours
    assert len(rows) == 3


def test_the_plot_shows_the_runs_and_the_forecast(fitted, table):
    (axes,) = fitted.plot().figure.axes
    drawn = {float(value) for line in axes.lines for value in line.get_ydata()}
    assert totals(fitted.predict()).at["recommended", "median"] in drawn
    assert table.query("return_year == 2024")["returns"].sum() in drawn
    with pytest.raises(InputError, match="only for Example Creek"):
        fitted.plot("Elk River")


def test_mistakes_get_plain_errors():
    with pytest.raises(salmonlib.SalmonlibError, match=r"call fit"):
        Forecaster().predict()
    with pytest.raises(InputError, match="no model 'sibling'"):
        Forecaster("sibling").fit(EXAMPLE)
    with pytest.raises(InputError, match="not the class"):
        Forecaster([Ricker])


@pytest.mark.parametrize("package", [salmonlib, models])
def test_every_name_on_offer_loads(package):
    assert all(getattr(package, name) is not None for name in package.__all__)
    assert set(package.__all__) <= set(dir(package))
    assert History is salmonlib.history.History


def test_importing_the_package_loads_no_science():
    code = "import sys, salmonlib.models; assert not {'numpy', 'pandas'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
