"""The experiment changes the one thing that it says, and no other."""

import numpy as np
import pytest

from salmonlib.studies.timing.experiment import on_one_date, simulate_run, with_one_shape
from salmonlib.timing import Seasons, day_reaching
from salmonlib.timing.curves import percent_passed


def simulated(pulses, date_sd, years=200):
    like = Seasons("stream", np.arange(years), np.full((years, 366), 1000.0))
    return simulate_run(like, pulses, date_sd, np.random.default_rng(0))


def test_the_simulator_has_the_pulses_and_the_totals_asked_for():
    calm, pulsed = simulated(0, 0), simulated(0.8, 0)
    assert set(pulsed.totals) == {366_000}
    log_ratios = np.log(pulsed.counts[:, 120:130] / calm.counts[:, 120:130])
    # Each day's change in an AR(1) of variance v has the variance 2 v (1 - 0.75).
    assert np.diff(log_ratios).std() == pytest.approx(0.8 * np.sqrt(0.5), rel=0.06)


def test_the_simulator_moves_whole_seasons():
    moves = day_reaching(simulated(0, 6).counts, 50) - day_reaching(simulated(0, 0).counts, 50)
    assert moves.std() == pytest.approx(6, rel=0.15)


def test_one_date_keeps_each_seasons_shape():
    run = simulated(1, 6, years=8)
    moved = on_one_date(run)
    assert len(set(day_reaching(moved.counts, 50))) == 1
    for before, after in zip(run.counts, moved.counts, strict=True):
        assert np.array_equal(np.trim_zeros(before), np.trim_zeros(after))


def test_one_shape_keeps_each_seasons_date_and_total():
    run = simulated(1, 6, years=8)
    alike = with_one_shape(run, np.random.default_rng(0))
    assert np.array_equal(alike.totals, run.totals)
    assert np.abs(day_reaching(alike.counts, 50) - day_reaching(run.counts, 50)).max() <= 1
    before, after = (np.ptp(percent_passed(on_one_date(s).counts), axis=0) for s in (run, alike))
    assert after.max() < 1 < 10 < before.max()
