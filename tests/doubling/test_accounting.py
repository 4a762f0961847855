"""From counts to production, and production against a target."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmonlib.datasets import doubling as data
from salmonlib.datasets.ocean import central_valley_catch
from salmonlib.doubling import (
    LifeCycle,
    Procedure,
    against_targets,
    production_from_counts,
    simulate_life_cycle,
    streams_of,
)
from salmonlib.doubling.accounting import natural_production
from salmonlib.doubling.life_cycle import CATCH, ESCAPEMENT

# Runs of 150 and 450 in both years, but the second went unsurveyed in 2001.
COUNTS = pd.DataFrame(
    {"year": [2000, 2000, 2001, 2001], "spawners": [80, 400, 80, np.nan], "hatchery": [20, 0] * 2}
).assign(u=[0.5, 0] * 2, stream_catch=[0, 50] * 2, h=[0.2, 0] * 2)
AT_SEA = pd.Series({2000: 1200, 2001: 300})


def test_production_by_age_is_every_fish_caught_or_returned():
    fish = simulate_life_cycle(LifeCycle(), LifeCycle(), np.random.default_rng(0))
    catch, returns = fish[CATCH].to_numpy(), fish[ESCAPEMENT].to_numpy()
    found = natural_production(0.7 * catch, 0.3 * catch, 0.9 * returns, 0.1 * returns)
    np.testing.assert_allclose(found, fish["production"])


def test_a_mixed_catch_is_shared_in_proportion_to_the_runs():
    found = production_from_counts(COUNTS, AT_SEA)
    np.testing.assert_allclose(found["shared_catch"], [300, 900, 300, np.nan])
    np.testing.assert_allclose(found["production"], [360, 1350, 360, np.nan])
    among_more = production_from_counts(COUNTS, AT_SEA, pd.Series({2000: 1200, 2001: 600}))
    np.testing.assert_allclose(among_more["shared_catch"], [150, 450, 75, np.nan])


def test_a_year_with_no_known_catch_has_no_production():
    found = production_from_counts(COUNTS, AT_SEA[[2000]])
    assert list(found["production"].isna()) == [False, False, True, True]


def test_the_chance_of_meeting_a_target_is_that_of_a_normal_mean():
    table = pd.DataFrame({"stream": "A", "year": range(1992, 2008), "production": 1000, "se": 200})
    streams = streams_of(table).values()
    for target, verdict in [(800, "met"), (1050, "cannot tell"), (1200, "not met")]:
        row = against_targets(streams, {"A": target}).iloc[0]
        assert row["probability"] == pytest.approx(stats.norm(1000, 50).sf(target), abs=0.02)
        assert (row["verdict"], row["ratio"]) == (verdict, pytest.approx(1000 / target))
    short = against_targets(streams_of(table[:4]).values(), {"A": 1})
    assert short["verdict"].item() == "cannot tell"


@pytest.mark.slow
@pytest.mark.public("doubling", "ocean", "targets")
def test_the_public_files_give_values_worked_out_apart():
    assert list(central_valley_catch()[[1988, 2008]]) == [960_885, 0]
    streams = streams_of(data.central_valley(ocean_catch=True), (1976, 1991))
    battle = Procedure(cv=0.25).attained(streams["Battle Creek, fall"].production)
    assert [round(battle[name], 2) for name in ("lower", "ratio", "upper")] == [1.71, 2.02, 2.42]
    assert data.listed_targets().sum() == 753_700
    shares = data.measured_hatchery_shares()["river"].round(2)
    assert list(shares[["Sacramento River, fall", "Feather River, fall"]]) == [0.43, 0.87]
