import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation import bootstrap_gain, paired_gain
from salmonlib.evaluation.gains import gain_from_losses


def table_of(**errors):
    rows = [(year, name, 100 + e, 100) for name in errors for year, e in enumerate(errors[name])]
    return pd.DataFrame(rows, columns=["year", "model", "median", "observed"])


FULL = np.array([10, -20, 40, -30, 50, -12])


@pytest.mark.parametrize("score", ["mae", "rmse", "mape"])
def test_half_the_error_every_year_is_a_gain_of_half(score):
    gain = paired_gain(table_of(half=FULL / 2, full=FULL), "half", "full", score)
    assert (gain.lower, gain.percent, gain.upper, gain.years) == pytest.approx((50, 50, 50, 6))


def test_log_errors_and_crps_are_their_own_losses():
    table = table_of(a=[100] * 6, b=[-75] * 6).assign(crps=[3] * 6 + [4] * 6)
    assert [paired_gain(table, "a", "b", s).percent for s in ("male", "crps")] == pytest.approx(
        [50, 25]
    )


def test_verdicts():
    table = table_of(half=FULL / 2, full=FULL, mixed=[1, 90, 1, 1, 1, 1])
    pairs = [("half", "full"), ("full", "half"), ("mixed", "full")]
    verdicts = [bootstrap_gain(table, *pair).verdict for pair in pairs]
    assert verdicts == ["better", "worse", "not clearly different"]


def test_five_years_cannot_give_a_verdict():
    gain = paired_gain(table_of(half=FULL[:5] / 2, full=FULL[:5]), "half", "full")
    assert (gain.lower, gain.upper, gain.p_value) == (-np.inf, 100, 1 / 16)


def test_the_stocks_of_one_year_count_once():
    one = table_of(a=[5, 9, 30, 2, 7, 11, 3], b=[10, 8, 40, 9, 20, 30, 4])
    copies = pd.concat([one.assign(stock=stock) for stock in "xyz"])
    assert paired_gain(copies, "a", "b") == paired_gain(one, "a", "b")


def test_bad_requests():
    with pytest.raises(InputError, match="score must be"):
        paired_gain(table_of(a=FULL, b=FULL), "a", "b", "skill")
    with pytest.raises(NotEnoughData):
        paired_gain(table_of(a=[1], b=[2]), "a", "b")


@pytest.mark.parametrize("years", [8, 11])
def test_the_p_value_and_the_interval_are_scipys_permutation_test(years):
    """The p-value and the interval are those of SciPy's permutation test."""
    own, theirs = np.random.default_rng(years).lognormal([[0], [0.5]], 1, (2, years))

    def p_value(ratio):
        differences = (own - ratio * theirs,)
        return stats.permutation_test(differences, np.sum, permutation_type="samples").pvalue

    gain = gain_from_losses(np.column_stack([own, theirs]))
    assert gain.p_value == pytest.approx(p_value(1))
    for bound, outward in [(gain.lower, 1), (gain.upper, -1)]:
        ratio = 1 - bound / 100
        assert p_value(ratio + outward * 1e-7) <= 0.05 < p_value(ratio - outward * 1e-7)


@pytest.mark.parametrize("years", [8, 11, 14, 20])
@pytest.mark.parametrize("carry_over", [0, 0.3])
def test_equal_forecasters_get_few_false_verdicts(years, carry_over):
    """Squared errors in fish on lognormal runs: the skewed case that misleads a bootstrap."""
    rng, trials = np.random.default_rng(0), 1000
    noise = rng.normal(0, 0.5, (trials, years, 2))
    for year in range(1, years):
        noise[:, year] += carry_over * noise[:, year - 1]
    shared = rng.normal(0, 0.3, (trials, years, 1))
    losses = (rng.lognormal(0, 0.7, (trials, years, 1)) * np.expm1(noise + shared)) ** 2
    verdicts = [gain_from_losses(one, root=True, resamples=1999).verdict for one in losses]
    assert 0.02 < 1 - verdicts.count("not clearly different") / trials <= 0.07
