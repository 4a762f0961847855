import numpy as np
import pandas as pd
import pytest

from salmonlib.datasets import cohort as data
from salmonlib.datasets import public_file
from salmonlib.errors import InputError
from salmonlib.readers.cohort import read_cohorts
from salmonlib.readers.indices import IndexRequest, join_indices, read_index

pytestmark = pytest.mark.slow

HEAD = "year,smolts,ocean1,ocean2\n"
CLEAN = HEAD + "2000,1000,5,20\n2001,1200,0,31\n2002,900,4,\n2003,1100,,\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(HEAD, "Migration Year,Juveniles,Jacks,2-ocean\n"),
        CLEAN.replace("4,\n", "4,0\n").replace(",,\n", ",0,0\n"),
        CLEAN.replace("4,\n", "4,0\n"),
        "return " + HEAD + "2000,1000,,\n2001,1200,5,\n2002,900,0,20\n2003,1100,4,31\n",
    ],
    ids=["synonyms", "zeros not back yet", "zeros and blanks", "by return year"],
)
def test_other_layouts_give_the_same_cohorts(write, text):
    clean = read_cohorts(write(CLEAN))[0]
    table, source = read_cohorts(write(text))
    pd.testing.assert_frame_equal(table, clean)
    assert source.notes


def test_a_last_zero_before_blanks_is_real(write):
    table, source = read_cohorts(write(HEAD + "2000,1000,5,20\n2001,1200,3,0\n2002,900,0,\n"))
    assert table["ocean1"].tolist() == [5, 3, 0]
    assert "as real" in source.notes[0]


def test_table_1_runs_along_its_diagonals():
    table = data.table1().set_index("year")
    assert table.loc[2000].tolist() == [1344382, 1984, 17210, 25115]
    np.testing.assert_equal(table.loc[2008].tolist(), [856556, 3246, 28708, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1200", "12"), "row 3, column 'smolts': the cohort of 2001 has 31 adults"),
        (CLEAN.replace(",5,", ",-5,"), "row 2, column 'ocean1': -5 is negative"),
        (CLEAN.replace("2002", "2001"), "row 4: year 2001 is already in row 3"),
        (CLEAN.replace("ocean2", "ocean3"), "has no column 'ocean2'"),
        (CLEAN.replace("year", "brood year"), "has brood years"),
        (HEAD + "2000,1000,0.2,0.8\n2001,900,0.3,0.7\n", "holds shares or rates"),
        ("stock," + HEAD + "a,2000,9,1,1\nb,2000,9,1,1\n", "it holds a and b"),
    ],
)
def test_a_fault_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_cohorts(write(text))


def test_an_outcome_is_no_covariate_unless_it_is_named(write):
    table = data.simulate_cohorts(np.random.default_rng(0), slopes={"pdo": 0.3})
    adults = table[["ocean1", "ocean2", "ocean3"]].sum(axis=1)
    table = table.assign(meanSAR=np.arange(24), rate=adults / table["smolts"], remark="ok")
    file = write(table.to_csv(index=False))
    assert list(read_cohorts(file)[0])[5:] == ["pdo"]
    assert list(read_cohorts(file, ["rate"])[0])[5:] == ["rate"]


MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
SEASONS = "DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ"
KNOWN = [(2000, month, month) for month in range(1, 13)] + [(2001, 1, 13), (2001, 2, 14)]


def wide(code, separator=" ", prefix=""):
    rows = [[f"{prefix}2000", *range(1, 13)], [f"{prefix}2001", 13, 14, *[code] * 10]]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


FORMATS = {
    "PSL": " 2000 2001\n" + wide("-9.90") + " -9.9\nNiño index, 3 month mean\n",
    "NCEI": f" An index:\nYear {MONTHS}\n" + wide("99.99"),
    "CPC": " SEAS YR TOTAL ANOM\n"
    + "".join(f" {SEASONS.split()[m - 1]} {y} 26.5 {v}\n" for y, m, v in KNOWN),
    "NPGO": "# An index\n# YEAR MONTH NPGO index\n"
    + "".join(f" {y:.7e} {m:.7e} {v:.7e}\n" for y, m, v in KNOWN),
    "PFEL monthly": f"POSITION,{MONTHS.upper().replace(' ', ',')}\n" + wide("", ",", "45N 125W "),
    "PFEL daily": "An index for 45N 125W\nYYYYMMDD Index\n20010301 7\n"
    + "".join(
        f"{y}{m:02}{d:02} {v if d > 1 else -9999}\n" for y, m, v in KNOWN for d in range(1, 29)
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_provider_gives_the_same_seasons(write, name):
    file = write(FORMATS[name], "index.txt")
    for season, expected in {
        "": [6.5, np.nan],
        "dec-feb": [np.nan, 13],
        "March": [3, np.nan],
    }.items():
        values = read_index(IndexRequest("x", file, season))[0]
        np.testing.assert_equal(values.loc[[2000, 2001]].tolist(), expected)


@pytest.mark.parametrize(
    ("text", "pick", "message"),
    [
        (FORMATS["PSL"], ":spring", "is not a month"),
        (FORMATS["PSL"].replace(" 5 ", " "), "", "row 2: has 12 numbers where 13 belong"),
        (FORMATS["PFEL monthly"], ":apr@48N 125W", "choose a station .* from 45N 125W"),
        ("year,a,b\n2000,1,2\n", "", "choose a column with FILE:COLUMN, from a, b"),
        ("year,a\n1950,1\n", "", "has no value of x for any cohort"),
    ],
)
def test_a_bad_index_is_named(write, text, pick, message):
    with pytest.raises(InputError, match=message):
        join_indices(pd.DataFrame({"year": [2000]}), [f"x={write(text, 'index.txt')}{pick}"])


@pytest.mark.public("cohort")
@pytest.mark.parametrize(
    ("file", "pick", "first", "last"),
    [
        ("pdo.timeseries.ersstv5.data", "", 1854, 2024),
        ("pdo.data", "", 1948, 2021),
        ("meiv2.data", "", 1979, 2024),
        ("oni.data", "", 1950, 2024),
        ("ersst.v5.pdo.dat", "", 1854, 2022),
        ("oni.ascii.txt", "", 1950, 2024),
        ("npgo.txt", "", 1950, 2025),
        ("UWI.tbl", "apr", 1967, 2018),
        ("upwelling.csv", "oct-dec", 1946, 2019),
        ("SST.46050.mon.csv", "jun", 1992, 2018),
        ("GENERATED_EnvCovarFromChascoetal2021.csv", "cui.spr", 1947, 2019),
        ("NOAAOceanCond_DATA.csv", "PDOSumMayToSep", 1998, 2023),
    ],
)
def test_every_public_index_loads(file, pick, first, last):
    values = read_index(IndexRequest("x", public_file(file), pick, "45N 125W"))[0].dropna()
    assert (values.index[0], values.index[-1]) == (first, last)


@pytest.mark.public("cohort")
def test_the_public_series_load():
    pit = read_cohorts(public_file(data.PIT_FILE))[0]
    assert len(pit) == 25
    assert all("Arrival" in name for name in list(pit)[5:])
    assert data.snake_pit()["ocean1"].last_valid_index() == 22
    chilko = data.chilko()
    broods = chilko.loc[chilko["smolts"].isna(), "year"] - 2
    assert broods.tolist() == [1953, 1955, 1956, 1957, 1989, 2013, 2018]
    assert len(data.snake_survival()) == 42
