import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from statsmodels.othermod.betareg import BetaModel

from salmonlib.datasets.cohort import table1
from salmonlib.evaluation import Sample
from salmonlib.ledger import build_ledger
from salmonlib.models.cohort import Cohorts, Outlook, Spec, Triggers, cohort_history, risks
from salmonlib.models.cohort.criteria import Loo, loo_weights
from salmonlib.models.cohort.outlook import mixture
from salmonlib.models.cohort.risk import EITHER, MEAN, RUN, TREND, chance_of
from salmonlib.models.cohort.screening import candidates, screen_survival
from salmonlib.models.cohort.skill import report_scores, two_year_sums, warning_record


@pytest.fixture(scope="module")
def survey():
    rng = np.random.default_rng(0)
    covariates = pd.DataFrame(rng.normal(10, 3, (30, 3)), columns=list("abc"))
    mean = expit(-4 + 0.2 * (covariates["a"] - 10))
    return pd.Series(rng.beta(300 * mean, 300 * (1 - mean))), covariates


def test_every_subset_has_statsmodels_aicc(survey):
    survival, covariates = survey
    ranking = screen_survival(survival, covariates)
    assert len(ranking) == 8
    assert "a" in ranking["covariates"][0]
    for row in ranking.itertuples():
        design = np.column_stack([np.ones(30), covariates[list(row.covariates)] - 10])
        theirs, k = BetaModel(survival.to_numpy(), design).fit(disp=False), design.shape[1] + 1
        assert row.aicc == pytest.approx(theirs.aic + 2 * k * (k + 1) / (30 - k - 1), abs=1e-4)


def test_constant_short_and_collinear_covariates_are_left_out(survey):
    survival, covariates = survey
    extra = covariates[["a"]].assign(twin=2 * covariates["a"], flat=1.0, short=covariates["b"][:10])
    assert set(screen_survival(survival, extra)["covariates"]) == {(), ("a",), ("twin",)}


def test_candidates_are_those_within_two_units_and_the_two_without_covariates():
    ranking = pd.DataFrame(
        {"covariates": [("a",), (), ("a", "b"), ("b",)], "delta": [0, 1, 1.9, 2.1]}
    )
    names = [spec.name for spec in candidates(ranking, Spec(("a", "b")))]
    assert names == ["a, AR(1)", "no covariates, AR(1)", "a + b, AR(1)", "no covariates"]


@pytest.mark.public("cohort")
def test_the_ledger_fails_if_the_screening_prefers_the_worst_subsets(monkeypatch):
    def statuses():
        return build_ledger("cohort").query("checks == 'method'")["status"].tolist()

    def backwards(*tables):
        ranking = screen_survival(*tables)
        return ranking.assign(delta=ranking["delta"].max() - ranking["delta"])

    assert statuses() == ["match", "match", "differs"]
    monkeypatch.setattr("salmonlib.studies.cohort.screen_survival", backwards)
    assert "mismatch" in statuses()


def test_risks_are_counted_over_whole_futures():
    past = pd.Series([100.0] * 4, index=range(2016, 2020))
    futures = np.array([[100, 100], [10, 500], [500, 10], [70, 70.0]])
    table = risks(past, futures, 2020, Triggers(run=50, mean=80, decline=10))
    assert [chance_of(table, RUN, year) for year in (2020, 2021, None)] == [0.25, 0.25, 0.5]
    # Only the second future takes the mean below 80. The last falls by just over 10% a year.
    assert [chance_of(table, MEAN, year) for year in (2020, 2021, None)] == [0.25, 0, 0.25]
    slope = np.polyfit(range(5), np.log1p([100, 100, 100, 70, 70]), 1)[0]
    assert -0.11 < np.expm1(slope) < -0.10
    assert chance_of(table, TREND) == chance_of(table, EITHER) == 0.75


def test_a_missing_run_makes_only_what_needs_it_unknown():
    past = pd.Series([100.0] * 3, index=range(2017, 2020))
    table = risks(past, np.full((5, 2), 100.0), 2020, Triggers(50, 80))
    assert chance_of(table, MEAN) == chance_of(table, TREND, 2021) == 0
    assert np.isnan(chance_of(table, EITHER))


def test_a_mixture_keeps_each_future_whole():
    parts = [Outlook(range(2), (1,), (1,), *np.full((2, 1000, 2, 1), value)) for value in (1, 2)]
    mixed = mixture(parts, np.array([0.3, 0.7])).totals
    assert (mixed[:, 0] == mixed[:, 1]).all()
    assert (mixed[:, 0] == 1).sum() == 300


def test_loo_weights_follow_the_elpd():
    results = [Loo(np.full(10, value), np.zeros(10)) for value in (-1, -1.1)]
    weights = loo_weights(results, np.random.default_rng(0))
    assert weights == pytest.approx([expit(1), expit(-1)])


def rows(*entries):
    columns = ["year", "horizon", "age", "distribution", "observed", "log_rate", "log_rest"]
    return pd.DataFrame(entries, columns=columns).assign(stock="stock", model="m")


def test_the_reports_rmse_and_ppd():
    rates = np.array([0.01, 0.03])
    table = rows(
        (2009, 1, "total", Sample([10, 20]), 12, np.nan, np.nan),
        (2010, 1, "total", Sample([5, 7]), 7, np.nan, np.nan),
        (2010, 1, "2", Sample([0]), 28708, np.log(rates).mean(), np.log1p(-rates).mean()),
    )
    scores = report_scores(table, Cohorts.of(cohort_history(table1()), "stock")).loc["m"]
    assert scores["rmse1"] == pytest.approx(np.sqrt((4 + 64 + 4 + 0) / 4))
    assert scores["ppd1"] == pytest.approx(-2 * stats.binom.logpmf(28708, 856556, rates).mean())


def test_sums_and_warnings_pair_the_years_of_one_origin():
    table = rows(
        (2010, 1, "total", Sample([0, 100]), 100, np.nan, np.nan),
        (2011, 2, "total", Sample([200, 100]), 1, np.nan, np.nan),
        (2011, 1, "total", Sample([9, 9]), 1, np.nan, np.nan),
    )
    (both,) = two_year_sums(table, "m").itertuples()
    assert (both.year, both.q025, both.q975, both.observed) == (2011, 200, 200, 101)
    record = warning_record(table, "m", pd.Series(100.0, range(2000, 2012)))
    assert record.to_numpy().tolist() == [[2009, 0.5, 1, False]]


@pytest.mark.parametrize("most", [None, 5])
def test_no_subset_is_too_large_for_its_aicc(most):
    rng = np.random.default_rng(0)
    covariates = pd.DataFrame(rng.normal(size=(7, 5)), columns=list("abcde"))
    ranking = screen_survival(pd.Series(rng.uniform(0.01, 0.05, 7)), covariates, most)
    # With the intercept and the precision, three slopes leave one degree of freedom.
    assert ranking["covariates"].map(len).max() == 3
