"""`doubling` from escapement, hatchery returns and catch, and against targets."""

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled, bundled_path
from salmonlib.datasets.doubling import example_counts
from salmonlib.errors import InputError
from salmonlib.readers.doubling import read_production
from salmonlib.readers.doubling_counts import read_counts, read_mixed_catch, read_targets

TWO = "river,year,spawners,hatchery\nA,2000,80,20\nB,2000,300,\nA,2001,100,\nB,2001,100,\n"


@pytest.mark.slow
def test_the_example_gives_back_its_production_and_judges_its_targets(cli, tmp_path):
    assert bundled("examples/doubling_counts").to_csv() == example_counts().to_csv()
    counts, targets = (bundled_path(f"examples/doubling_{n}") for n in ("counts", "targets"))
    done = cli("doubling", counts, "--from-counts", "--targets", targets, "--out", tmp_path)
    assert done.exit_code == 0
    made = pd.read_csv(tmp_path / "production.csv")
    true = bundled("examples/doubling")["production"][: len(made)]
    np.testing.assert_allclose(made["production"], true, atol=2)
    assert list(pd.read_csv(tmp_path / "targets.csv")["verdict"]) == ["met", "not met"]
    words = " ".join(done.output.split())
    assert "Lucky Creek fell short of its target of 8,000" in words
    assert "not the official measure" not in words


def test_without_a_share_the_hatcherys_own_fish_are_not_natural(write):
    given = read_counts(write(TWO))
    np.testing.assert_allclose(given.table["production"], [80, 300, np.nan, 100])
    warnings = " ".join(given.source.warnings)
    assert "'hatchery' is blank: A (2001)" in warnings
    assert "no hatchery_share for A and B" in warnings
    assert given.lacks_ocean_catch


def test_counts_read_as_production_say_what_was_not_used(write):
    assert (
        "'hatchery'. You can give --from-counts" in read_production(write(TWO)).source.warnings[0]
    )


def test_a_standard_error_keeps_its_cv(write):
    given = read_counts(write("year,escapement,se,catch,h\n2000,100,10,300,0.25\n"))
    assert list(given.table.loc[0, ["production", "se"]]) == pytest.approx([300, 30])


def test_a_total_takes_no_share_of_the_ocean_catch(write):
    file = write("stream,year,escapement\nA,2000,100\nB,2000,300\nTotal,2000,400\nA,2001,5\n")
    catch = write("year,ocean catch\n2000,800\n", "catch.csv")
    result = salmonlib.run_doubling(file, ocean_catch=catch)
    np.testing.assert_allclose(result.tables["production"]["production"], [300, 900, 1200, np.nan])
    assert list(result.tables["verdicts"]["stream"]) == ["A", "B"]
    assert any("unknown in 2001" in warning for warning in result.warnings)
    mixed, _ = read_mixed_catch(write("year,catch,total_run\n2000,800,200\n", "small.csv"))
    with pytest.raises(InputError, match="more fish in 2000"):
        read_counts(file, mixed=mixed)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,escapement,h\n2000,5,40", "not a percent"),
        ("year,escapement,u\n2000,5,10", "not a percent"),
        ("year,escapement,catch,ocean_catch\n2000,5,3,2", "the same fish"),
        ("year,production\n2000,5", "no column 'escapement'"),
        (
            "stream,year,escapement,ocean_catch\n"
            + "".join(f"{s},{year},5,{year}\n" for s in "AB" for year in range(2000, 2004)),
            "joint catch",
        ),
    ],
)
def test_doubtful_counts_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_counts(write(text))


def test_targets_find_their_streams(write):
    file = write("watershed,doubling_goal\nmill creek,4200\nDeer Creek,\nElk Creek,9\nTotal,4209\n")
    targets, source = read_targets(file, ["Mill Creek, fall", "Deer Creek, fall"])
    assert targets == {"Mill Creek, fall": 4200}
    assert "names no run" in source.warnings[0]
    assert "'Elk Creek'" in source.warnings[1]
    with pytest.raises(InputError, match="add a run column"):
        read_targets(file, ["Mill Creek, fall", "Mill Creek, spring"])
    with pytest.raises(InputError, match="no target for any"):
        read_targets(file, ["Cow Creek"])


def test_escapement_and_other_units_against_a_target_are_warned_of():
    table = pd.DataFrame({"stream": "A", "year": range(1990, 2000), "escapement": 5000})
    test = salmonlib.DoublingTest(targets=pd.DataFrame({"stream": ["A"], "target": [12]}))
    warnings = " ".join(test.fit(table).warnings)
    assert "counts the catch too" in warnings
    assert "Check their units" in warnings


@pytest.mark.slow
def test_the_state_space_verdict_beside_ours_is_the_one_that_the_model_would_give():
    table = bundled("examples/doubling").query("stream == 'Lucky Creek'")
    beside, instead = (
        salmonlib.DoublingTest(error=error).fit(table).verdicts().iloc[0]
        for error in (None, "lognormal")
    )
    assert beside["state_space_probability"] == instead["probability"] != beside["probability"]
