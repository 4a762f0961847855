import pandas as pd
import pytest

import salmonlib
from salmonlib.ledger import build_ledger
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable
from salmonlib.ledger.figures import ledger_verdict, method_counts
from salmonlib.ledger.tables import ledger_sentence, ledger_table, matches_by_report, status_counts
from salmonlib.studies.forecast import ledger as forecast_ledger
from salmonlib.studies.scalers import ledger as scalers_ledger
from salmonlib.studies.timing import ledger as timing_ledger
from salmonlib.studies.winter_run import ledger as winter_ledger


@pytest.fixture
def holding(monkeypatch):
    """Make the ledger's timing part hold these entries."""
    return lambda *entries: monkeypatch.setattr(timing_ledger, "entries", lambda: entries)


@pytest.mark.parametrize("status", ["differs", "unresolved"])
def test_a_known_difference_exits_0_until_our_value_moves(cli, tmp_path, holding, status):
    for computed, expected, code in [(14.4, status, 0), (14.6, "mismatch", 1), (10, "match", 0)]:
        holding(Entry("item", 10, computed, 0.5, "why", **{status: 14}))
        assert cli("reproduce", "--only", "timing", "--out", tmp_path).exit_code == code
        assert pd.read_csv(tmp_path / "ledger.csv")["status"].tolist() == [expected]


@pytest.mark.parametrize(
    ("published", "computed", "status"),
    [(10, 14, "consistent"), (8, 14, "differs"), (21, 14, "differs"), (10, 15, "mismatch")],
)
def test_a_range_excuses_the_published_value_but_not_a_move_in_ours(published, computed, status):
    assert Entry("a", published, computed, 0.5, "", differs=14, lower=9, upper=20).status == status


def test_consistent_values_are_counted_apart_from_matches(holding):
    near = Entry("a", 10, 14, 0.5, "why", differs=14, lower=9, upper=20)
    holding(*of_our_method([near, near, to_rounding("b", 1, 1, 0)]))
    ledger = build_ledger("timing")
    assert "1 matches and 2 are consistent with ours" in ledger_sentence(ledger)
    assert "1 of 3 in Skalski et al. (1994), with 2 more consistent" in matches_by_report(ledger)
    assert "most of them in 0. For Skalski et al. (1994) we have other" in ledger_verdict(ledger)
    assert ledger_table(ledger).frame["95% range"].tolist() == ["9 to 20", "9 to 20", ""]
    assert "95% range" not in ledger_table(ledger.drop(columns=["lower", "upper"])).frame


def test_the_headline_counts_only_the_rows_that_ran_our_method(holding):
    ours = [to_rounding("a", 1, 1, 0), Entry("b", 1, 3, 0.5, "why", differs=3)]
    holding(
        *(to_rounding(item, 1, 1, 0) for item in "cde"),
        *of_our_method([*ours, unavailable("f", 1, "not printed")]),
    )
    result = salmonlib.run_reproduce(only=["timing"])
    assert "found no mismatch" in result.answer[0]
    assert [paragraph.partition("on record. ")[2] for paragraph in result.answer] == [
        "Our method is run for 2 of 6 published values: 1 matches and 1 differs for a stated "
        "reason. For 3 we only check the report's own arithmetic: 3 match. The other 1 cannot be "
        "recomputed."
    ]
    ledger = result.tables["ledger"]
    assert ledger["checks"].tolist() == [*["arithmetic"] * 3, "method", "method", "nothing"]
    counts = status_counts(ledger).frame[["Checks", "Match", "Differs", "Unavailable"]]
    assert counts.to_numpy().tolist() == [
        ["our method", 1, 1, 0],
        ["its arithmetic", 3, 0, 0],
        ["nothing", 0, 0, 1],
    ]
    shown = ledger_table(ledger).frame
    assert "".join(shown["Item"]) == "bacdef"
    assert shown["Checks"].tolist()[1:3] == ["our method", "its arithmetic"]


def test_matches_are_counted_by_report_with_forecastr_apart(holding, monkeypatch):
    same, other = to_rounding("a", 1, 1, 0), Entry("b", 1, 3, 0.5, "why", differs=3)
    holding(same)
    for part, entries in [
        (winter_ledger, [*of_our_method([same, same, other]), same]),
        (scalers_ledger, [*of_our_method([same])]),
        (forecast_ledger, [*of_our_method([*[same] * 50, other])]),
    ]:
        monkeypatch.setattr(part, "entries", entries.copy)
    result = salmonlib.run_reproduce(only=["winter_run", "scalers", "timing", "forecast"])
    opening, counts = result.answer[0].split("on record. ")
    assert "in 3 reports and ForecastR (stored forecasts), and found no mismatch" in opening
    assert counts == (
        "Of the values that run our method, we match 2 of 3 in Rogers and O'Farrell (2023); 1 of 1 "
        "in Carey (2023). Our method is run for no value in Skalski et al. (1994). ForecastR is a "
        "program, not a report, and is counted apart. Of 51 of its stored forecasts, 50 match and "
        "1 differs for a stated reason."
    )
    assert method_counts(result.tables["ledger"]).frame["Match"].tolist() == [2, 1, 0]
    assert ledger_verdict(result.tables["ledger"]).startswith(
        "Our code can be run on the printed numbers of 2 reports, and matches most of them in 2."
    )
    (with_one,) = salmonlib.run_reproduce(only=["scalers", "forecast"]).answer
    assert "Our method is run for 1 of 1 published value: 1 matches. ForecastR is" in with_one


def test_a_ledger_without_the_checks_column_claims_nothing_for_our_method(holding):
    holding(*of_our_method([to_rounding("a", 1, 1, 0)]))
    stored = build_ledger("timing").drop(columns="checks")
    assert ledger_sentence(stored).startswith("Our method is run for none of 1 published value.")


def test_only_skalskis_own_slips_are_errata():
    ledger = build_ledger("timing")
    errata = ledger[ledger["status"] == "erratum"]
    assert errata[["published", "computed"]].round(1).to_numpy().tolist() == [[10.3, 9.6], [14, 13]]
    counts = {"match": 13, "unresolved": 7, "erratum": 2, "unavailable": 2}
    assert ledger["status"].value_counts().to_dict() == counts
    assert "method" not in set(ledger["checks"])
