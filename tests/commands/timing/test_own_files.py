"""`timing` on a biologist's own file."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.errors import InputError
from salmonlib.readers import ReadOptions
from salmonlib.readers.timing import read_passage
from tests.advice import CASES, advised

pytestmark = pytest.mark.slow

TOTALS = [1137, 1103, 1069, 1108, 1113]
BANDED = CASES / "band_over_years.csv"
SUMMED = ReadOptions(sum_rows=True)


def totals(passage):
    table = passage.table
    return list(table.groupby(["stream", table["date"].dt.year], sort=False)["count"].sum())


@pytest.fixture
def wide():
    return pd.read_csv(BANDED, header=1)


@pytest.fixture
def tidy():
    return read_passage([BANDED]).table.drop(columns="stream")


def test_a_band_over_the_years():
    assert totals(read_passage([BANDED])) == TOTALS


def test_sums_under_the_days():
    passage = read_passage([CASES / "sums_under_days.csv"])
    assert totals(passage) == TOTALS
    assert "left out totals and averages (row 43)" in passage.sources[0].notes


def test_sums_under_days_that_pandas_has_resaved_last_and_with_points(write):
    table = pd.read_csv(CASES / "sums_under_days.csv").iloc[:, [1, 2, 3, 4, 5, 0]]
    assert totals(read_passage([write(table.to_csv(index=False))])) == TOTALS


def test_a_band_of_species_over_the_years(write):
    file = write(",Coho,,Pink,\ndoy,2020,2021,2020,2021\n170,1,2,3,4\n171,10,20,30,40\n")
    passage = read_passage([file])
    assert totals(passage) == [11, 22, 33, 44]
    assert list(passage.recorded_to) == ["input Coho", "input Pink"]
    assert totals(read_passage([file], species=["pink"])) == [33, 44]


@pytest.mark.parametrize("layout", ["wide", "tidy"])
def test_advice_on_split_rows_works(layout, request, cli, write, tmp_path):
    table = request.getfixturevalue(layout)
    file = write(pd.concat(table.assign(origin=o) for o in ["wild", "reared"]).to_csv(index=False))
    refused = cli("timing", file, "--out", tmp_path / "out")
    assert (refused.exit_code, "differ in 'origin'" in refused.output) == (2, True)
    where, column, add = advised(refused.output)
    assert (where[0], column, add) == ("--where", ["--column", "stream=origin"], ["--sum-rows"])
    for options, expected in [
        (ReadOptions(where=dict([where[1].split("=")])), TOTALS),
        (ReadOptions(columns={"stream": "origin"}), TOTALS * 2),
        (SUMMED, [2 * total for total in TOTALS]),
    ]:
        assert totals(read_passage([file], options=options)) == expected


def test_a_blank_part_does_not_lose_the_day(write):
    file = write("date,sex,count\n2020-06-01,f,4\n2020-06-01,m,\n2020-06-02,f,1\n2020-06-02,m,2\n")
    assert list(read_passage([file], options=SUMMED).table["count"]) == [4, 3]


def test_where_spares_a_file_without_the_column(tidy):
    early = tidy["date"].dt.year < 2021
    later = pd.concat(tidy[~early].assign(origin=o) for o in ["wild", "reared"])
    passage = read_passage([tidy[early], later], options=ReadOptions(where={"origin": "wild"}))
    assert totals(passage) == TOTALS
    assert "has no column 'origin'" in passage.sources[0].warnings[0]


def test_a_word_in_another_column_does_not_stop_the_run(tidy):
    table = tidy.rename(columns={"count": "coho"}).assign(gauge="3")
    table.loc[7, "gauge"] = "flood"
    passage = read_passage([table])
    assert totals(passage) == TOTALS
    assert "'flood' in row 8" in passage.sources[0].warnings[0]
    with pytest.raises(ValueError, match="'flood' is not a number"):
        read_passage([table], streams=["table gauge"])


def test_an_outage_and_a_running_total_are_warnings(tidy):
    assert not read_passage([tidy]).sources[0].warnings
    outage = tidy[~tidy["date"].between("2021-07-04", "2021-07-09")]
    assert "no count in 2021" in read_passage([outage]).sources[0].warnings[0]
    running = tidy.assign(count=tidy.groupby(tidy["date"].dt.year)["count"].cumsum())
    assert "running total" in read_passage([running]).sources[0].warnings[0]


def test_pooling_is_advised_only_where_it_works(tidy, cli, write, tmp_path):
    thin = tidy[tidy["date"].dt.year < 2022].assign(count=lambda t: (t["count"] > 25) * 1)
    out = ["--out", tmp_path / "out"]
    assert not advised(cli("timing", write(thin.to_csv(index=False)), *out).output)
    file = write(pd.concat(thin.assign(stream=name) for name in "abcd").to_csv(index=False))
    (advice,) = advised(cli("timing", file, *out).output)
    assert cli("timing", file, *advice, *out).exit_code == 0


def test_frames_and_plain_values_give_what_a_file_gives(tidy, write):
    tidy = tidy[tidy["date"].dt.year > 2019].assign(stream="Mill, upper")
    file = write(tidy.to_csv(index=False))
    from_file = salmonlib.run_timing(file, today="2023-07-05", streams=["Mill, upper"])
    frames = [rows for _, rows in tidy.groupby(tidy["date"].dt.year)]
    from_frames = salmonlib.run_timing(frames, today=date(2023, 7, 5), streams="Mill, upper")
    assert from_frames.answer == from_file.answer
    assert from_frames.record()["options"] == from_file.record()["options"]
    for name, table in from_file.tables.items():
        pd.testing.assert_frame_equal(table, from_frames.tables[name])


@pytest.fixture
def pulses():
    """A large run that comes on about half of the days. The others are zeros."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2018-01-01", "2022-12-31")
    days = days[(days.day_of_year > 150) & (days.day_of_year < 190)]
    fish = np.round(3000 * np.exp(-0.5 * ((days.day_of_year - 170) / 10) ** 2))
    return pd.DataFrame(
        {"stream": "A", "date": days, "count": fish * rng.integers(0, 2, len(days))}
    )


@pytest.mark.parametrize("pooled", [{}, {"composites": "all=a", "streams": "all"}])
def test_large_counts_that_list_only_days_with_fish_run_with_a_warning(pulses, pooled):
    listed = pulses[pulses["count"] > 0]
    today = listed["date"][listed["date"] < "2022-06-20"].max()
    result = salmonlib.run_timing(listed, today=today.date(), **pooled)
    assert any("taken to have none" in warning for warning in result.warnings)
    assert not any("estimated" in warning for warning in result.warnings)
    observed = result.tables["run_size_backtest"].groupby("year")["observed"].first()
    assert observed.to_dict() == {2021: listed["count"][listed["date"].dt.year == 2021].sum()}
    days = pd.DataFrame({"stream": "A", "date": pd.date_range("2018-01-01", "2022-12-31")})
    every_day = days.merge(listed, how="left").fillna(0)
    with_zeros = salmonlib.run_timing(every_day, today=today.date(), **pooled)
    for name in ("today", "run_size", "forward"):
        pd.testing.assert_frame_equal(result.tables[name], with_zeros.tables[name])


def test_the_days_since_the_last_listed_fish_are_still_unknown(pulses):
    listed = pulses[(pulses["count"] > 0) & (pulses["date"] < "2022-06-15")]
    totals = salmonlib.run_timing(listed, today="2022-06-25").tables["run_size_so_far"]
    since = totals[(totals["model"] == "recommended") & (totals["date"] >= listed["date"].max())]
    assert len(since) > 10 and since["median"].nunique() == 1


def test_holes_in_counts_that_do_list_zeros_are_not_taken_for_zeros(pulses):
    with pytest.raises(InputError, match="enter 0"):
        salmonlib.run_timing(pulses[(pulses["count"] > 0) | (pulses["date"].dt.day == 1)])
