"""The two questions: was twice the baseline attained, and by more than luck?"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import salmonlib
from salmonlib.doubling import Procedure, Production, Scenario, Stream, assess, averages
from salmonlib.parallel import seeded
from salmonlib.studies.doubling import calibration, valley
from tests.advice import CASES

pytestmark = pytest.mark.slow

RANK = {"not doubled": 0, "cannot tell": 1, "doubled": 2}
FIGURES = ["probability", "ratio", "lower", "upper"]
FISH = st.one_of(st.just(0.0), st.floats(1, 3000), st.floats(1, 1e6))


def run(before, after, se=0.0):
    years = range(1992 - len(before), 1992 + len(after))
    return Production.of(years, [*before, *after], se, (years[0], 1991))


def table(**streams):
    return pd.concat(
        pd.DataFrame({"stream": name, "year": series.years, "production": series.estimate})
        for name, series in streams.items()
    )


def assert_no_nearer_doubled(worse, better):
    for question in (Procedure.attained, Procedure.lasting):
        low, high = question(*worse), question(*better)
        assert RANK[low["verdict"]] <= RANK[high["verdict"]]
        for name in FIGURES:
            assert low[name] <= high[name] * (1 + 1e-6) + 1e-9


@settings(max_examples=150)
@given(
    before=st.lists(FISH, min_size=10, max_size=25).filter(any),
    after=st.lists(FISH, min_size=5, max_size=33),
    gaps=st.tuples(st.integers(0, 8), st.integers(0, 8)),
    cv=st.sampled_from([0, 0.25, 1, 3]),
    se_is_given=st.booleans(),
    share=st.floats(0, 1),
    data=st.data(),
)
def test_a_worse_year_never_moves_anything_toward_doubled(
    before, after, gaps, cv, se_is_given, share, data
):
    """A worse year never moves a result toward “doubled”."""
    counted = run([*before, *[np.nan] * gaps[0]], [*[np.nan] * gaps[1], *after]).with_cv(cv)
    year = data.draw(st.sampled_from(np.flatnonzero(counted.observed).tolist()))
    changed = counted.estimate.copy()
    changed[year] = changed[year] * share if counted.is_after[year] else changed[year] + 1e4 * share
    procedure = Procedure(cv=None if se_is_given else cv)
    assert_no_nearer_doubled((procedure, replace(counted, estimate=changed)), (procedure, counted))


def test_trimming_a_boom_does_not_help_though_it_helps_a_t_test():
    before, steady = [90, 110] * 10, [290, 310] * 10
    boom, trimmed = run(before, [*steady, 30_000]), run(before, [*steady, 300])
    tests = [stats.ttest_ind(r.after, 2 * r.before, equal_var=False) for r in (boom, trimmed)]
    assert tests[0].pvalue > 0.1 > tests[1].pvalue
    assert_no_nearer_doubled((Procedure(cv=0.25), trimmed), (Procedure(cv=0.25), boom))


@pytest.mark.parametrize("question", [averages.attained, averages.long_run])
def test_even_a_wild_error_leaves_every_draw_rising_with_a_year(question):
    low, high = (run([100] * 10, [50] * 9 + [last]).with_cv(3) for last in (10, 5000))
    assert (question(low).ratios <= question(high).ratios * (1 + 1e-6) + 1e-9).all()


def test_one_bad_year():
    result = salmonlib.run_doubling(CASES / "one_bad_year.csv")
    counted, crashed = (row for _, row in result.tables["verdicts"].iterrows())
    assert [counted["attained_ratio"], crashed["attained_ratio"]] == approx([2.74, 2.71], abs=0.005)
    for row in (counted, crashed):
        assert (row["attained_verdict"], row["verdict"]) == ("doubled", "cannot tell")
    for name in [*FIGURES, *(f"attained_{name}" for name in FIGURES)]:
        assert crashed[name] <= counted[name]
    decade = result.tables["sustainability"]
    assert list(decade["ratio"]) == approx([3.11, 3.02], abs=0.005)
    (paragraph,) = result.answer
    assert "As counted doubled: it averaged" in paragraph
    assert "in 1992–2024, or 2.7 times its baseline" in paragraph
    assert "the underlying mean may or may not have doubled in As counted and" in paragraph


def test_with_every_year_surveyed_the_bounds_are_fiellers():
    """With every year surveyed, the bounds are Fieller's."""
    counts = Scenario(ratio=2.2, error_cv=0.2).simulate(seeded(0), 1)[0]
    found = Procedure().attained(counts)
    before, after = (np.sum(counts.se[p] ** 2) / p.sum() ** 2 for p in counts.periods)

    def chance(ratio):
        gap = counts.after.mean() - ratio * counts.before.mean()
        return stats.norm.cdf(gap / np.sqrt(after + ratio**2 * before))

    assert [chance(found["lower"]), chance(found["upper"])] == approx([0.95, 0.05], abs=0.012)
    assert found["probability"] == approx(chance(2), abs=0.025)


def test_exact_counts_settle_what_was_attained_but_not_the_long_run():
    counts = run([50, 150] * 10, [100, 300] * 10)
    found = Procedure().attained(counts)
    assert (found["verdict"], found["lower"], found["upper"]) == ("doubled", approx(2), approx(2))
    assert Procedure().lasting(counts)["verdict"] == "cannot tell"


def test_uneven_weights_do_not_magnify_the_errors_of_the_counts():
    level = run([100] * 80, [100] * 80).with_cv(0.25)
    assert averages.long_run(level).ratios.std() == approx(0.25 * np.sqrt(2 / 80), rel=0.08)


def test_years_not_surveyed_add_doubt_and_years_not_asked_for_do_not():
    counts = run([50, 150] * 10, [100, 350] * 10)
    gap = Procedure().attained(counts.only([*range(1972, 1992), *range(2002, 2012)]))
    assert gap["lower"] < 2 < gap["upper"]
    since = Procedure().attained(counts.since(2002).through(2009))
    assert (since["lower"], since["upper"]) == approx((2.25, 2.25))


def test_the_same_years_in_long_runs_leave_the_long_run_less_sure():
    mixed, in_runs = (
        Procedure().lasting(run([100] * 24, after))
        for after in ([100, 500] * 16, [100] * 16 + [500] * 16)
    )
    assert in_runs["lower"] < 0.85 * mixed["lower"]


def test_many_series_with_their_own_gaps_get_what_each_gets_alone():
    many = Scenario(baseline_years=15, error_cv=0.5).simulate(seeded(0), 4)
    for question in (averages.attained, averages.long_run):
        alone = [question(many[index]).probability() for index in range(4)]
        assert list(question(many).probabilities()) == approx(alone)


@pytest.mark.parametrize(
    "survey",
    [
        *(s for s in calibration.GRID if s.world.cv != 0.9 and s.world.autocorrelation != 0.3),
        calibration.STRESSES["10 baseline years"],
        calibration.STRESSES["5 years after"],
    ],
)
def test_all_four_false_rates_are_within_the_limit(survey):
    found = calibration.verdict_rates(survey)
    rates = [found[kind] for kind in calibration.FALSE_RATES]
    assert max(rates) <= 0.08
    # Where the years are as dependent as the weights allow for, caution is not overdone either.
    assert survey.world.autocorrelation < 0.6 or min(rates) > 0.01


@pytest.mark.parametrize(("ratio", "right"), [(5.0, "rate"), (0.8, "rate_not")])
def test_a_clear_change_gets_its_verdict(ratio, right):
    found = calibration.verdict_rates(
        calibration.Survey(Scenario(ratio=ratio, autocorrelation=0.3, error_cv=0.25)), 200
    )
    assert found[f"attained_{right}"] == 1
    assert found[right] > 0.8


@pytest.mark.parametrize(
    ("after", "attained", "words"),
    [
        ([195] * 8, "cannot tell", "no year since the baseline reached the goal"),
        ([60, 190] * 4, "not doubled", "no year since the baseline reached the goal"),
        ([60, 210] * 4, "not doubled", "the goal was not attained"),
    ],
)
def test_a_run_that_fell_short_is_never_a_bare_cannot_tell(after, attained, words):
    row = assess(Stream("A", run([50, 150] * 6, after), has_se=False)).verdict
    assert (row["attained_verdict"], row["verdict"]) == (attained, "cannot tell")
    assert words in row["reason"]
    assert attained != "cannot tell" or words in row["attained_reason"]


def test_many_streams_get_a_short_answer_that_tells_no_data_from_no_verdict(tmp_path):
    usual = [90, 110] * 12 + [100]
    streams = {
        "Faded": run(usual, [2000] * 20 + [150] * 10),
        "Near": run(usual, [198] * 30),
        "Flat": run(usual, usual),
        "Short": run(usual[:4], usual),
    }
    result = salmonlib.run_doubling(table(**streams), out=tmp_path)
    (paragraph,) = result.answer
    assert paragraph.startswith(
        "The goal is twice the average production of 1967–1991. The average since then doubled in "
        "1 stream (Faded), did not double in 1 stream (Flat), and may or may not have doubled in 1 "
        "stream (Near). But in Faded, the latest count, in 2021, was 150 fish, short of the goal, "
        "and under a quarter of the average since the baseline. Not "
        "judged, for lack of data in or after the baseline: Short."
    )
    assert "The last ten years fell short of the goal in Faded." in paragraph
    assert "Near never reached the goal" in paragraph
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    assert list(verdicts["enough_data"]) == [True, True, True, False]
    assert list(verdicts["years_at_goal"]) == [20, 0, 0, 0]
    assert list(verdicts["years_unsurveyed"]) == [0, 0, 0, 21]
    assert "cannot tell; never reached the goal" in (tmp_path / "report.html").read_text("utf-8")


def test_options_reach_the_verdicts():
    creek = table(A=run([90, 110] * 12 + [100], np.linspace(100, 700, 20)))

    def judged(**options):
        result = salmonlib.run_doubling(creek, **options)
        return result.tables["verdicts"].iloc[0], " ".join(result.warnings)

    (usual, quiet), (line, warned) = judged(), judged(change="linear", error="normal")
    assert (usual["verdict_from"], line["verdict_from"], quiet) == ("averages", "model", "")
    assert (usual["ratio"], line["ratio"]) == approx((4, 7), rel=0.15)
    assert line["attained_lower"] == usual["attained_lower"]
    assert "can move toward" in warned
    assert judged(cv=0.5)[0]["attained_lower"] < 0.95 * usual["attained_lower"]
    assert judged(confidence=0.7)[0]["attained_lower"] > 1.05 * usual["attained_lower"]
    late = judged(since=2002, cv=0)[0]
    assert late["attained_lower"] == approx(np.linspace(1, 7, 20)[10:].mean())


def test_a_model_that_cannot_be_fitted_still_leaves_the_first_answer():
    result = salmonlib.run_doubling(table(A=run([100] * 25, [0, 900] * 5)), error="lognormal")
    assert "A doubled:" in result.answer[0]
    assert "above zero" in result.answer[0]


@pytest.mark.public("doubling")
def test_every_valley_run_with_a_baseline_is_decided():
    judged = [s.production for s in valley.streams().values() if len(s.production.before) >= 10]
    found = [Procedure(cv=0.25).attained(production)["verdict"] for production in judged]
    assert (found.count("doubled"), found.count("not doubled"), len(found)) == (4, 17, 21)
