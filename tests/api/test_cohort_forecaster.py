import warnings

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from salmonlib import CohortForecaster, InputError, SalmonlibError, run_cohort
from salmonlib.datasets import bundled_path
from salmonlib.models import CohortAverage, CohortModel
from salmonlib.models.cohort import Spec, cohort_history

pytestmark = pytest.mark.slow

FILE = bundled_path("examples/cohort")


@pytest.fixture(scope="module")
def table():
    return pd.read_csv(FILE, comment="#")


def test_a_frame_gives_the_commands_tables(table):
    options = {"draws": 200, "max_covariates": 1, "weights": "best"}
    options["from_year"] = int(table.dropna(subset="ocean2")["year"].max()) + 2
    tables = run_cohort(table, threshold=300, **options).tables
    fitted = CohortForecaster(**options).fit(table)
    assert_frame_equal(fitted.predict(), tables["forecast"])
    assert_frame_equal(fitted.risk(300), tables["risk"])
    assert_frame_equal(fitted.backtest(), tables["backtest"])
    assert_frame_equal(fitted.scores(), tables["scores"])
    assert len(fitted.backtest())

    below = fitted.futures().groupby("year")["total"].agg(lambda runs: (runs < 300).mean())
    assert fitted.chance_below(300).set_index("year")["chance_below"].to_dict() == below.to_dict()
    assert "below 300" in fitted.plot(300).figure.axes[0].lines[0].get_label()
    assert not any("NOT CONVERGED" in warning for warning in fitted.warnings)


def test_bad_input_is_explained(table):
    with pytest.raises(SalmonlibError, match=r"call fit\(table\) first"):
        CohortForecaster().risk()
    with pytest.raises(InputError, match="takes one of"):
        CohortForecaster(ar="all")
    with pytest.raises(InputError, match="smolt"):
        CohortForecaster().fit(table.drop(columns="smolts"))
    with pytest.raises(InputError, match="must be from 2006"):
        CohortForecaster(from_year=1990).fit(table)


@pytest.mark.parametrize("kind", [CohortModel, CohortAverage])
def test_covariates_are_left_out_silently_only_when_the_caller_says_so(table, kind):
    with pytest.warns(UserWarning, match="pdo.*upwelling"):
        kind().specs(cohort_history(table), "stock")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        kind(Spec()).specs(cohort_history(table), "stock")
        kind().specs(cohort_history(table.drop(columns=["pdo", "upwelling"])), "stock")
