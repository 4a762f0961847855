import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled_path, public_files, timing
from salmonlib.readers.timing import read_passage
from salmonlib.timing import AllYears, Calendar, Hazard, Seasons, Synchronised
from salmonlib.timing.curves import day_reaching, percent_passed

RUN = np.round(400 * np.exp(-0.5 * ((np.arange(366) - 125) / 10) ** 2))
PAST = Seasons("A", np.arange(2001, 2005), np.tile(RUN, (4, 1)))


@pytest.mark.parametrize(
    "model", [Hazard(), Calendar(), AllYears(), Synchronised()], ids=lambda m: m.name
)
def test_a_season_like_all_the_others_is_recognised(model):
    fitted, day = model.fit(PAST, 2005), day_reaching(RUN, 70)
    assert fitted.percent(RUN[:30]).median == 0
    assert fitted.percent(RUN[: day + 1]).median == pytest.approx(percent_passed(RUN)[day], abs=10)
    assert fitted.percent(RUN).median == pytest.approx(100, abs=0.5)


def test_nothing_after_today_is_used(write):
    table = pd.read_csv(bundled_path("examples/passage"), comment="#")
    later = table.assign(count=table["count"].mask(table["date"] > "2024-05-05", 99))
    first, second = (
        salmonlib.run_timing(write(t.to_csv(index=False)), today="2024-05-05")
        for t in (table, later)
    )
    assert all(first.tables[name].equals(second.tables[name]) for name in first.tables)
    assert set(first.tables["backtest"]["year"]) == {2020, 2021, 2022, 2023}


def test_too_few_seasons_exit_2(cli, write, tmp_path):
    result = cli("timing", write("stream,date,count\nA,2020-05-01,50\n"), "--out", tmp_path / "out")
    assert (result.exit_code, "3 finished seasons" in result.output) == (2, True)


@pytest.mark.public("runtiming")
def test_each_lemhi_tag_counts_once():
    assert list(timing.lemhi().totals[[0, 1, 3, 4, 5, 6]]) == [179, 166, 361, 126, 626, 203]


@pytest.mark.public("runtiming")
@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("adultdaily*", {"species": ["Chin"]}),
        ("fpc-salmon*", {"species": ["Sockeye"]}),
        ("YFK*", {"sites": ["YFK"]}),
    ],
)
def test_public_exports_load(pattern, options):
    counts = read_passage(public_files(pattern), **options).table["count"]
    assert counts.min() >= 0
    assert counts.sum() > 3000
