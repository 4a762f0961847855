import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmonlib.errors import InputError
from salmonlib.evaluation import ControlRule, LogNormal
from salmonlib.evaluation.control_rule import rule_sentence
from salmonlib.studies.winter_run import RULE


def test_it_gives_the_published_winter_run_caps():
    """The rule gives the published caps for the winter run."""
    assert RULE.rate([1594, 1924, 1081]).round(3).tolist() == [0.144, 0.157, 0.123]
    assert ControlRule.of({0: 0, 500: 0.1, 3000: 0.2}) == ControlRule.of(str(RULE)) == RULE


def test_the_winter_run_rule_falls_to_no_fishing_at_no_fish():
    assert RULE.rate([0, 270, 500, 9000]).tolist() == pytest.approx([0, 0.054, 0.1, 0.2])


@pytest.mark.parametrize(
    ("rule", "median", "rate", "rest"),
    [
        # With a log sd of 0.8, the 80% range is the median times 0.3587 to 2.788.
        (RULE, 270, "5.4%", "1.9% to 11.0% (80% range)."),
        (RULE, 1750, "15.0%", "10.5% to 20.0% (80% range)."),
        (
            RULE,
            6000,
            "20.0%",
            "16.6% to 20.0% (80% range); the chance that it would set less than 20.0% is 19%.",
        ),
        (
            RULE,
            60_000,
            "20.0%",
            "20.0% at least 8 times in 10; the chance that it would set less than 20.0% is "
            "under 1%.",
        ),
        (
            "500:0.10,3000:0.20",
            270,
            "10.0%",
            "10.0% to 11.0% (80% range); the chance that it would set less than 10.0% is under 1%.",
        ),
    ],
)
def test_the_sentence_gives_a_range_and_no_empty_even_chance(rule, median, rate, rest):
    outcome = ControlRule.of(rule).outcome(LogNormal(np.log(median), 0.8))
    assert rule_sentence(pd.Series(outcome | {"year": 2024}, dtype=object)) == (
        f"The rule allows a rate of {rate} on the run of 2024. A perfect forecast would set {rest}"
    )


@pytest.mark.parametrize(
    ("median", "rate", "chance"),
    [(6000, 0.2, stats.lognorm(0.8, scale=6000).cdf(3000)), (1750, 0.15, 0.5), (400, 0.08, 0.5)],
)
def test_the_chance_of_a_lower_rate(median, rate, chance):
    outcome = RULE.outcome(LogNormal(np.log(median), 0.8))
    assert (outcome["rate"], outcome["chance_lower"]) == pytest.approx((rate, chance), abs=1e-3)
    bounds = RULE.rate(stats.lognorm(0.8, scale=median).ppf([0.1, 0.9]))
    assert [outcome["rate_q10"], outcome["rate_q90"]] == pytest.approx(bounds, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    ["500", "500:0.1", "500:10,3000:20", "3000:0.1,500:0.2", "a:b,c:d", "-1:0,5:1", "1:0,nan:1"],
)
def test_a_bad_rule_is_refused(text):
    with pytest.raises(InputError, match="--rule"):
        ControlRule.of(text)
