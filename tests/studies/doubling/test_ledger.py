from dataclasses import replace

import pytest

from salmonlib.doubling import simple
from salmonlib.ledger.entry import ARITHMETIC
from salmonlib.studies.doubling import ledger as doubling

pytestmark = pytest.mark.slow


def mismatches():
    return [entry for entry in doubling.entries() if entry.status == "mismatch"]


def test_each_published_number_has_one_row_and_none_mismatches():
    entries = list(doubling.entries())
    assert {entry.status for entry in entries} == {"match", "erratum", "unavailable"}
    appendix = [entry.published for entry in entries if entry.item.startswith("Appendix A")]
    assert sorted(appendix) == [72, 2486, 3145, 3984, 7129, 9780, 12265]
    arithmetic = [e.item for e in entries if e.checks == ARITHMETIC and e.computed is not None]
    assert arithmetic == ["Section 2.1.2, z", "Section 6.2.2, exploitation rate"]


@pytest.mark.parametrize(
    ("owner", "name", "wrong", "item"),
    [
        (simple.Normal, "updated", lambda _, mean, n, sd: simple.Normal(mean, sd / n**0.5), "mean"),
        (simple, "probability_doubled", lambda before, after: 0.5, "P(doubled)"),
        (simple.Production, "ramp", lambda run: (run.years - 1990.0).clip(0) / 2, "year of"),
        (doubling, "APPENDIX_A", replace(doubling.APPENDIX_A, juvenile_cv=0), "escapement"),
    ],
)
def test_a_broken_method_is_a_mismatch(monkeypatch, owner, name, wrong, item):
    monkeypatch.setattr(owner, name, wrong)
    assert any(item in entry.item for entry in mismatches())
    assert all(entry.checks != ARITHMETIC for entry in mismatches())
