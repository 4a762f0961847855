import numpy as np
import pandas as pd
import pytest

from salmonlib.datasets.timing_simulated import simulate_stream
from salmonlib.errors import InputError
from salmonlib.timing import (
    AllYears,
    Calendar,
    Hazard,
    Seasons,
    SeasonStart,
    Synchronised,
    composite,
    leave_one_out,
    leave_one_out_dates,
    score,
    split_seasons,
)
from salmonlib.timing.curves import (
    ALIGNMENTS,
    day_reaching,
    first_significant_peak,
    percent_passed,
    smooth,
)
from salmonlib.timing.hazard import run_width

DAYS = np.arange(366)


def wave(centre, sd=10, fish=10_000):
    return np.round(fish * np.exp(-0.5 * ((DAYS - centre) / sd) ** 2) / (sd * np.sqrt(2 * np.pi)))


RUN = wave(125)
PAST = Seasons("A", np.arange(2001, 2005), np.tile(RUN, (4, 1)))
MODELS = pytest.mark.parametrize(
    "model", [Hazard(), Calendar(), AllYears(), Synchronised()], ids=lambda m: m.name
)


@MODELS
def test_a_season_like_all_the_others_is_recognised(model):
    fitted, day = model.fit(PAST, 2005), day_reaching(RUN, 70)
    assert fitted.percent(RUN[:30]).median == 0
    assert fitted.percent(RUN[: day + 1]).median == pytest.approx(percent_passed(RUN)[day], abs=10)
    assert fitted.percent(RUN).median == pytest.approx(100, abs=0.5)


@MODELS
def test_the_dates_of_a_usual_season_are_foreseen_in_order(model):
    percents = [75, 90, 95]
    estimates = np.array(model.fit(PAST, 2005).days(RUN[:126], percents))
    assert estimates[:, 0] == pytest.approx(day_reaching(RUN, np.array(percents)), abs=3)
    assert (np.diff(estimates[:, [1, 0, 2]]) >= 0).all()
    assert (np.diff(estimates[:, 0]) > 0).all()


@MODELS
def test_a_year_cannot_be_predicted_from_itself(model):
    with pytest.raises(InputError, match="from itself"):
        model.fit(PAST, 2002)


def test_the_lull_between_two_runs_is_no_part_of_their_width():
    one, two = (run_width(counts[None], np.ones(1)) for counts in (RUN, wave(100) + wave(250)))
    assert (one, two) == pytest.approx((2 * 1.2816 * 10, 4 * 1.2816 * 10), abs=1.5)


def test_three_passes_are_the_13_day_kernel():
    kernel = np.convolve(np.convolve(np.ones(5), np.ones(5)), np.ones(5)) / 125
    assert smooth(np.eye(41)[20])[14:27] == pytest.approx(kernel)


@pytest.mark.parametrize(("share", "peak"), [(0.2, 130), (0.1, 100)])
def test_the_first_peak_must_hold_enough_of_the_run(share, peak):
    assert first_significant_peak(wave(100, 3, 1200) + wave(130, 3, 8800), share) == peak


@pytest.mark.parametrize("alignment", ALIGNMENTS)
def test_each_alignment_undoes_a_shift(alignment):
    years = np.array([wave(110), wave(125), wave(140)])
    template = Synchronised(alignment=alignment).curves(years)[0]
    assert template == pytest.approx(smooth(RUN) / RUN.sum())


@pytest.mark.parametrize("model", [AllYears(), Synchronised()], ids=lambda m: m.name)
def test_the_published_methods_see_shape_but_not_date_or_size(model):
    fitted = model.fit(PAST, 2005)
    assert fitted.percent(3 * np.roll(RUN, 20)[:151]) == fitted.percent(RUN[:131])


def test_method_1s_criterion_is_equation_1_summed_year_by_year():
    """Method 1's criterion is the report's equation 1, summed year by year."""
    years = Seasons("A", np.arange(3), np.array([wave(120, 8), wave(125), wave(133, 14)]))
    model = AllYears(duration_factor=False, criterion_passes=0)
    each = [model.unbanded(years.where(years.years == year)) for year in years.years]
    summed = sum(fitted.criterion(RUN[:128]) for fitted in each)
    assert 3 * model.unbanded(years).criterion(RUN[:128])[19:] == pytest.approx(
        summed[19:], rel=0.01
    )


def test_the_published_band_is_twice_the_mad_of_the_other_years():
    past = simulate_stream("bands", dict.fromkeys(range(2001, 2006), 300))
    model = Synchronised()
    errors = []
    for year, counts in zip(past.years, past.counts, strict=True):
        day = day_reaching(counts, 50)
        point = model.unbanded(past.without(year)).point(counts[: day + 1])
        errors.append(abs(point - percent_passed(counts)[day]))
    fitted = model.fit(past, 2006)
    assert fitted.mad[9] == pytest.approx(np.mean(errors))
    point, low, high = fitted.percent(RUN[:126])
    reach = 2 * np.interp(point, np.arange(5, 100, 5), fitted.mad)
    assert (low, high) == pytest.approx((max(point - reach, 0), min(point + reach, 100)))


def test_mse_divides_by_one_year_fewer_than_mad():
    rows = pd.DataFrame({"year": [1, 2, 3], "median": [47, 50, 56], "q025": [40, 45, 51]})
    scores = score(rows.assign(stream="A", model="m", q975=60, observed=50)).iloc[0]
    assert scores[["mad", "mse", "coverage95"]].tolist() == pytest.approx([3, 45 / 2, 200 / 3])


def test_the_hazard_model_beats_the_calendars_percent_and_its_intervals_hold_on_simulated_streams():
    streams = [
        simulate_stream(f"test {k}", dict.fromkeys(range(2001, 2007), 400)) for k in range(4)
    ]
    models = [Hazard(), Calendar()]
    percents = score(leave_one_out(streams, models, every_day=False), ["model"]).set_index("model")
    days = score(leave_one_out_dates(streams, models), ["model"]).set_index("model")
    assert percents["mad"]["recommended"] < percents["mad"]["calendar"]
    assert percents["coverage95"]["recommended"] >= 85
    assert days["coverage95"]["recommended"] >= 85


@pytest.mark.parametrize("start", [SeasonStart(), SeasonStart(7, 1), SeasonStart(3, 1)])
def test_every_day_of_leap_and_common_years_has_one_place(start):
    dates = pd.date_range("2019-01-01", "2021-12-31")
    table = pd.DataFrame({"stream": "A", "date": dates, "count": 1.0 + np.arange(len(dates))})
    back = split_seasons(table, start)["A"].table()
    assert (back["date"].tolist(), back["count"].tolist()) == (list(dates), list(table["count"]))


def test_a_run_across_the_new_year_and_29_february_is_replayed_daily():
    seasons = Seasons("A", np.arange(2018, 2021), np.tile(wave(215), (3, 1)), SeasonStart(7, 1))
    table = leave_one_out([seasons], [Calendar()], years=[2019]).set_index("date")
    assert table.index.equals(pd.date_range(table.index[0], table.index[-1]))
    assert (
        table.index[0] < pd.Timestamp("2020-01-01") < pd.Timestamp("2020-02-29") < table.index[-1]
    )
    assert table["median"].tolist() == pytest.approx(table["observed"].tolist())


def test_a_composite_can_meet_the_30_fish_rule_where_its_streams_do_not():
    few = 20 * np.eye(366)[[100, 101, 102]]
    first, second = (Seasons(n, np.arange(y, y + 3), few) for n, y in [("A", 2001), ("B", 2002)])
    pooled = composite("Both", [first, second])
    assert (len(first.usable()), pooled.totals.tolist()) == (0, [20, 40, 40, 20])
    assert pooled.usable().years.tolist() == [2002, 2003]


def test_the_duration_factor_does_not_depend_on_the_date():
    years = Seasons("A", np.arange(3), np.array([wave(120, 8), wave(125), wave(133, 14)]))
    fitted = AllYears().unbanded(years)
    assert fitted.criterion(np.pad(RUN[:128], (40, 0))) == pytest.approx(
        fitted.criterion(RUN[:128])
    )


def test_a_runs_width_is_that_of_one_year_however_the_years_differ_in_date():
    counts = np.array([wave(100, 10), wave(160, 10)])
    assert run_width(counts, np.array([0.5, 0.5])) == pytest.approx(25.6, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("method", [AllYears(), Synchronised()], ids=lambda method: method.name)
def test_the_compiled_sums_of_squares_are_those_of_the_points(method):
    seasons = simulate_stream("A", dict.fromkeys(range(2001, 2006), 300))
    pattern, grid = method.unbanded(seasons.before(2005)).pattern, np.linspace(0, 100, 401)
    so_far = seasons.of(2005)[:140]
    own, percents = method.points(smooth(so_far), int(np.argmax(so_far > 0)), pattern)
    rescale = 100 / np.arange(1, 101)[:, None]
    gaps = rescale * np.interp(percents, grid, pattern.slope) - own
    squares = gaps**2 + rescale**2 * np.interp(percents, grid, pattern.scatter)
    assert method.squares(own, pattern) == pytest.approx(squares.sum(axis=1), rel=1e-10)
