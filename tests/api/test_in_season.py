import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from salmonlib import InputError, InSeason, SalmonlibError, run_timing
from salmonlib.datasets import bundled_path

pytestmark = pytest.mark.slow

FILE, TODAY = bundled_path("examples/passage"), "2024-05-05"


@pytest.fixture(scope="module")
def counts():
    return pd.read_csv(FILE, comment="#")


def test_a_frame_gives_the_commands_tables(counts):
    tables = run_timing(FILE, today=TODAY, preseason=250, threshold=150).tables
    fitted = InSeason(preseason=250).fit(counts)
    assert_frame_equal(fitted.predict(TODAY), tables["run_size"])
    assert_frame_equal(fitted.percent_passed(TODAY), tables["today"])
    assert_frame_equal(fitted.dates(TODAY), tables["dates"])
    assert_frame_equal(fitted.chance_below(150, TODAY), tables["threshold"])
    assert_frame_equal(fitted.backtest(TODAY), tables["run_size_backtest"])
    assert_frame_equal(fitted.scores(TODAY), tables["run_size_scores"])


def test_nothing_after_today_is_used_and_today_defaults_to_the_last_record(counts):
    so_far = counts[counts["date"] <= TODAY]
    last = so_far["date"].max()
    assert_frame_equal(InSeason().fit(so_far).predict(), InSeason().fit(counts).predict(last))


def test_a_far_out_preseason_forecast_is_warned_of(counts):
    fitted = InSeason(preseason=3000).fit(counts)
    fitted.predict(TODAY)
    assert any("preseason forecast" in warning for warning in fitted.warnings)


def test_the_plot_says_that_its_data_is_simulated():
    assert InSeason().fit(FILE).plot(TODAY).caption.startswith("Simulated data. Example Creek")


def test_bad_input_is_explained(counts):
    with pytest.raises(SalmonlibError, match="this InSeason has no data yet"):
        InSeason().predict()
    fitted = InSeason().fit(counts)
    with pytest.raises(InputError, match="takes a date"):
        fitted.predict("soon")
    with pytest.raises(InputError, match="above zero"):
        fitted.chance_below(-1)
    with pytest.raises(InputError, match="only for Example Creek"):
        fitted.plot(TODAY, "Elk")
    with pytest.raises(InputError, match="finished seasons"):
        fitted.predict("2021-05-05")
