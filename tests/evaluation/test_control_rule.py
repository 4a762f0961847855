import numpy as np
import pytest
from scipy import stats

from salmonlib.errors import InputError
from salmonlib.evaluation import ControlRule, LogNormal

RULE = ControlRule.of("500:0.10,3000:0.20")


def test_it_gives_the_published_winter_run_caps():
    assert RULE.rate([1594, 1924, 1081]).round(3).tolist() == [0.144, 0.157, 0.123]
    assert ControlRule.of({500: 0.1, 3000: 0.2}) == ControlRule.of(str(RULE)) == RULE


@pytest.mark.parametrize(
    ("median", "rate", "chance"),
    [(6000, 0.2, stats.lognorm(0.8, scale=6000).cdf(3000)), (1750, 0.15, 0.5), (400, 0.1, 0)],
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
