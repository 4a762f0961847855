import numpy as np
import pandas as pd
import pytest

from salmonlib.datasets import measurements, opih_table, public_file
from salmonlib.datasets.opih_covariates import authors_table
from salmonlib.errors import InputError

pytestmark = pytest.mark.public("opih", "opih_indicators", "cohort")


@pytest.fixture
def winter(tmp_path):
    """Monthly temperatures whose October to January mean is 11.5 °C."""
    months = pd.period_range("2022-01", "2024-03", freq="M")
    sst = months.month.map({10: 14, 11: 12, 12: 11, 1: 9}).fillna(13)
    table = pd.DataFrame({"year": months.year, "month": months.month, "sst": sst})
    table.to_csv(tmp_path / "sst.csv", index=False)
    return tmp_path / "sst.csv"


def test_the_rebuilt_table_follows_the_authors():
    ours, theirs = opih_table(2023), authors_table()
    assert list(ours) == list(theirs)
    same = ["year", "abundance", "lag1_log_JackOPI", "lag1_log_SmAdj", "UWI.JAS", "SST.AMJ"]
    pd.testing.assert_frame_equal(ours[same], theirs[same])
    assert ours.corrwith(theirs).min() > 0.97
    assert ours["lag1_NPGO"].iloc[-1] == measurements().at[2022, "NPGO"]


def test_newer_series_fill_next_years_row(cli, tmp_path, winter):
    counts = pd.read_csv(public_file("PUB2023.txt"), sep="\t", index_col="Year")
    counts.loc[2023, ["JackCR", "JackOC", "SmD", "SmCR", "AdltMSM"]] = 20, 5, 1, 10, 500
    counts.to_csv(tmp_path / "counts.csv")
    newer = ["--counts", tmp_path / "counts.csv", "--sst", winter]
    result = cli("data", "opih", tmp_path / "t.csv", "--year", 2024, *newer)
    assert result.exit_code == 0 and "blank" not in result.output
    table = pd.read_csv(tmp_path / "t.csv", index_col="year")
    row = table.loc[2024, ["lag1_log_JackOPI", "lag1_log_SmAdj", "WSST_A"]].tolist()
    assert row == pytest.approx([np.log(25), np.log(20) / 10, 11.5 - 10.5914])
    assert table.at[2023, "abundance"] == 500 and np.isnan(table.at[2024, "abundance"])
    assert table.at[2023, "WSST_A"] == pytest.approx(authors_table()["WSST_A"].iloc[-1])


def test_blanks_are_named_and_no_file_is_written_over(cli, tmp_path):
    result = cli("data", "opih", tmp_path / "t.csv", "--year", 2024)
    assert "WSST_A is blank in 2024" in result.output
    assert "abundance is blank in 2023:" in result.output
    before = (tmp_path / "t.csv").read_bytes()
    assert cli("data", "opih", tmp_path / "t.csv").exit_code == 2
    assert (tmp_path / "t.csv").read_bytes() == before


def test_anomalies_are_not_taken_for_temperatures(winter):
    pd.read_csv(winter).eval("sst = sst - 11").to_csv(winter, index=False)
    with pytest.raises(InputError, match="not anomalies"):
        opih_table(2024, sst=winter)
