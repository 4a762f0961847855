import pandas as pd
import pytest

from salmonlib.datasets import public_file, public_files, timing
from salmonlib.datasets.rda import read_columns
from salmonlib.errors import InputError
from salmonlib.readers.formats.r_data import r_frames
from salmonlib.readers.timing import read_passage

pytestmark = pytest.mark.slow

HISTORY = """\
"Tag Code","Mark Species Name","Event Type Name","Event Site Code Value","Event Date Time Value",\
"Event Release Site Code Code"
"A1","Chinook","Mark","UPPER","9/20/2019 1:05:00 PM","UPPER"
"A1","Chinook","Recapture","LOWER","3/20/2020 9:00:00 AM","LOWER"
"A1","Chinook","Observation","GRJ","4/15/2020 12:10:00 AM",""
"A1","Chinook","Observation","GRJ","4/14/2020 11:50:00 PM",""
"B2","Chinook","Mark","UPPER","9/21/2019 1:05:00 PM","UPPER"
"B2","Chinook","Observation","GRS","4/16/2020 3:00:00 AM",""
"C3","Chinook","Mark","UPPER","9/21/2019 1:05:00 PM","UPPER"
"C3","Chinook","Observation","GRA","6/16/2022 3:00:00 AM",""
"""
DART = """\
Project,Date,Chinook Run,Chin,Stlhd,TempC
Weir,2020-04-14,Sp,5,1,8.1
Weir,2020-04-15,Sp,-2,,8.3
Weir,2020-04-16,Sp,7,3,8.2
Notes:
1. Counts run from 04/01 to 10/31, 2020.
Generated 2021-01-05, 10:00
"""


def read(*paths, **options):
    table = read_passage(paths, **options).table
    return [(s, f"{day:%Y-%m-%d}", count) for s, day, count in table.itertuples(index=False)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_tag_counts_once_for_the_site_of_its_mark_at_bypass_or_spillway(write, encoding):
    path = write(HISTORY.encode(encoding))
    assert read(path) == [("UPPER", "2020-04-14", 1), ("UPPER", "2020-04-16", 1)]
    assert read(path, sites=["grj"]) == [("UPPER", "2020-04-14", 1)]


def test_a_tag_in_two_files_counts_once(write):
    assert read(write(HISTORY, "a.csv"), write(HISTORY, "b.csv")) == read(write(HISTORY))


def test_a_detection_file_names_its_sites_in_full(write):
    text = "Tag\tSite\tObs Time\tRelease Site\nA1\tYFK - Yankee Fork\t4/14/2020\tPOND - A pond\n"
    assert read(write(text.encode("utf-16"))) == [("POND", "2020-04-14", 1)]


def test_dam_counts_lose_their_footnotes_and_negative_days(write):
    assert [count for *_, count in read(write(DART), species=["chin"])] == [5, 0, 7]
    assert {stream for stream, *_ in read(write(DART))} == {"Weir Chin", "Weir Stlhd"}
    notes = read_passage([write(DART)]).sources[0].notes
    assert any("negative counts in 'Chin' as 0" in note for note in notes)


@pytest.mark.parametrize(
    "days",
    [
        ("02-28", "02-29", "03-01"),
        ("28 Feb", "29 Feb", "1 Mar"),
        ("Feb 28", "Feb 29", "Mar 1"),
        ("28-Feb", "29-Feb", "1-Mar"),
        ("28.2.", "29.2.", "1.3."),
        ("2016-02-28", "2016-02-29", "2016-03-01"),
    ],
)
def test_a_column_a_year(write, days):
    text = "Day,2020,X2021,Mean\n{},1,4,2.5\n{},2,,2\n{},3,5,4\nTotal,6,9,8\n".format(*days)
    assert [row[1:] for row in read(write(text))] == [
        ("2020-02-28", 1),
        ("2020-02-29", 2),
        ("2020-03-01", 3),
        ("2021-02-28", 4),
        ("2021-03-01", 5),
    ]


def test_a_column_a_season_runs_on_into_january(write):
    found = read(write("date,2019,2020\n30 Dec,1,2\n2 Jan,3,4\n"))
    assert [day for _, day, _ in found] == ["2019-12-30", "2020-01-02", "2020-12-30", "2021-01-02"]


@pytest.mark.parametrize(
    "text",
    [
        "doy,2020,2021\n60,1,2\n",
        "year,julian day,count\n2020,60,1\n2021,60,2\n",
        "year,day,count\n2020,29 Feb,1\n2021,1 Mar,2\n",
        "year,month,day,count\n2020,2,29,1\n2021,3,1,2\n",
        "year,month,day,count\n2020,February,29,1\n2021,Mar,1,2\n",
    ],
)
def test_day_60_falls_on_another_date_in_a_leap_year(write, text):
    assert [row[1:] for row in read(write(text))] == [("2020-02-29", 1), ("2021-03-01", 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,2020,2021\n02-28,1,1\n02-29,2,3\n", r"row 3, column '2021'.*no such day"),
        ("year,month,day,count\n2021,2,29,1\n", r"row 2, column 'day'.*not a day"),
        ("date,count\n2020-04-14,1\n2020-04-14,2\n", "row 3.*already in row 2"),
        (HISTORY.replace('"Recapture"', '"Seen"'), "row 3.*not a PTAGIS event"),
        (HISTORY.replace("GRJ", "BON").replace("GRS", "MCN"), r"sites=\[.BON"),
        (HISTORY.replace('"B2","Chinook"', '"B2","Coho"'), r"species=\[.Chinook"),
    ],
    ids=["no 29 February", "no such date", "repeat", "event", "sites", "species"],
)
def test_a_doubtful_file_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


@pytest.mark.public("runtiming")
def test_a_dart_r_file_reads_alike_by_both_routes():
    path, columns = public_file("DARTobs_SECTRP_2012.rda"), ["tag_id", "obs_site", "obs_time"]
    ours, theirs = read_columns(path, "obs", columns), r_frames(path, path.read_bytes())["obs"]
    ours["obs_time"] = pd.to_datetime(ours["obs_time"], unit="s")
    assert ours.to_numpy().tolist() == theirs[columns].to_numpy().tolist()
    assert read_passage([path], sites=["GRJ"]).table["count"].sum() == 110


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
