"""Days with no record are unknown, not zero."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from salmonlib.timing import (
    AllYears,
    Blend,
    Calendar,
    RunSize,
    backtest_run_size,
    completed,
    leave_one_out,
    split_seasons,
)
from salmonlib.timing.blend import fit_across_gaps
from salmonlib.timing.gaps import Usual, _carried, _tailed_off

DATES = pd.date_range("2011-01-01", "2016-12-31")
RUN = np.round(500 * np.exp(-0.5 * ((DATES.day_of_year - 170) / 10) ** 2))
TABLE = pd.DataFrame({"stream": "A", "date": DATES, "count": RUN})[DATES.month.isin([5, 6, 7, 8])]
TOTAL = RUN[:365].to_numpy().sum()


def without(first, last, table=TABLE):
    rows = table[~table["date"].between(first, last)]
    return split_seasons(rows, gaps_unknown=True)["A"]


@pytest.mark.parametrize("listed", [TABLE, TABLE[TABLE["count"] > 0]], ids=["zeros", "fish only"])
@pytest.mark.parametrize(
    "gap",
    [("2014-06-15", "2014-06-19"), ("2014-06-30", "2014-12-31"), ("2014-01-01", "2014-06-07")],
)
def test_a_gap_does_not_make_a_past_season_small(gap, listed):
    seasons = without(*gap, listed)
    past, hidden = completed(seasons)
    assert seasons.of(2014).sum() < 0.9 * TOTAL
    assert past.totals == pytest.approx(TOTAL, rel=0.01)
    assert [year for year, share in hidden.items() if share] == [2014]


@pytest.mark.parametrize("first", ["2014-06-18", "2014-05-28", "2011-06-18"])
def test_a_season_that_is_mostly_gap_is_left_out(first):
    past, _ = completed(without(first, f"{first[:4]}-12-31"))
    assert set(range(2011, 2017)) - set(past.years) == {int(first[:4])}


def uneven_seasons():
    """Runs that differ in size and date, with an outage on 12-15 June of 2014 and 2015."""
    rng, year = np.random.default_rng(0), TABLE["date"].dt.year - 2011
    late, size = rng.normal(0, 3, 6)[year], rng.lognormal(0, 0.4, 6)[year]
    shape = np.exp(-0.5 * ((TABLE["date"].dt.day_of_year - 170 - late) / 10) ** 2)
    table = TABLE.assign(count=rng.poisson(500 * size * shape))
    table = table[~table["date"].between("2014-06-12", "2014-06-15")]
    return without("2015-06-12", "2015-06-15", table)


def scrambled_after(seasons, year, day):
    """Other counts on every later day of `year`, and in every later year. The gaps stay."""
    counts, row = seasons.counts.copy(), list(seasons.years).index(year)
    counts[row, day + 1 :] *= 3
    counts[row + 1 :] = 5 * np.roll(counts[row + 1 :], 9, axis=1)
    return replace(seasons, counts=np.where(seasons.unknown, 0, counts))


@pytest.mark.parametrize("year", [2014, 2015])
def test_a_gap_is_filled_from_no_later_year(year):
    seasons = uneven_seasons()
    filled, other = (completed(one)[0] for one in (seasons, scrambled_after(seasons, year, 365)))
    assert filled.of(year)[162:166].all()
    np.testing.assert_array_equal(filled.before(year + 1).counts, other.before(year + 1).counts)


def percents_passed(streams, years):
    return leave_one_out(streams, [AllYears(), RunSize()], years=years, forward=True)


@pytest.mark.parametrize("backtest", [backtest_run_size, percents_passed])
def test_in_an_outage_a_backtest_knows_nothing_of_the_counts_that_follow(backtest):
    # A finished season's gap is filled from both its sides, so the fill holds later counts.
    seasons = uneven_seasons()
    first, second = (
        backtest([completed(one)[0]], years=[2015])
        .query("'2015-06-01' <= date <= '2015-06-15'")
        .drop(columns="observed")
        .reset_index(drop=True)
        for one in (seasons, scrambled_after(seasons, 2015, 165))
    )
    assert first["date"].nunique() == 15
    pd.testing.assert_frame_equal(first, second)


def test_a_run_cut_off_on_one_date_each_year_is_whole():
    seasons = split_seasons(TABLE[TABLE["date"].dt.day_of_year < 172], gaps_unknown=True)["A"]
    assert completed(seasons)[0].totals.tolist() == seasons.totals.tolist()


def test_quiet_days_left_out_of_a_list_of_fish_are_zeros():
    days = pd.to_datetime(["2020-05-01", "2020-05-09", "2020-05-10", "2020-05-13"])
    table = pd.DataFrame({"stream": "A", "date": days, "count": [1.0, 2, 40, 50]})
    season = split_seasons(table, gaps_unknown=True)["A"].recorded(2020)
    assert np.flatnonzero(np.isnan(season[:134])).tolist() == [131, 132]
    assert not np.isnan(split_seasons(table)["A"].recorded(2020)).any()


@pytest.mark.parametrize("model", [Blend(), AllYears(), Calendar()], ids=lambda m: m.name)
@pytest.mark.parametrize("gap", [("2016-06-10", "2016-06-16"), ("2016-06-16", "2016-12-31")])
def test_the_percent_carries_on_through_a_gap(model, gap):
    seasons = without(*gap)
    fitted = fit_across_gaps(model, seasons.before(2016), 2016)
    whole = fitted.percent(seasons.of(2015)[:172]).median
    assert fitted.percent(seasons.recorded(2016)[:172]).median == pytest.approx(whole, abs=4)


def test_the_total_allows_for_an_outage_and_waits_for_a_late_count():
    seasons = without("2016-06-10", "2016-06-16")
    fitted, so_far = RunSize().fit(seasons.before(2016), 2016), seasons.recorded(2016)[:180]
    assert fitted.totals(so_far)[0, 0] == pytest.approx(TOTAL, rel=0.03)
    assert fitted.totals(np.nan_to_num(so_far))[0, 0] < 0.9 * TOTAL
    assert (fitted.totals(np.append(so_far, [np.nan] * 5)) == fitted.totals(so_far)).all()


@pytest.mark.parametrize(
    ("last", "share", "over"), [(215, 1, True), (175, 1, False), (215, 0.4, False)]
)
def test_a_run_is_over_only_if_it_dwindled_after_most_of_its_usual_fish(last, share, over):
    whole = RUN[:366].to_numpy()
    reported = np.where((np.arange(366) > 120) & (np.arange(366) < last), share * whole, np.nan)
    assert _tailed_off(reported, Usual.of(whole[None])) == over


def test_days_without_news_do_not_narrow_the_percent():
    curves = np.tile(100 * RUN[:366].to_numpy().cumsum() / TOTAL, (3, 1))
    later = _carried(np.array([50.0, 30, 70]), np.arange(1, 7), curves)
    assert later[:, 2] - later[:, 1] == pytest.approx(40)
