from dataclasses import replace

import pytest

from salmonlib.studies import scalers
from salmonlib.studies.front.cards import REPORTS
from salmonlib.studies.front.rivers import river_map
from salmonlib.studies.page.claims import FalseClaim
from salmonlib.studies.page.finding import WITHOUT_FILES

CARDS = {card.chapter: card for card in REPORTS}


@pytest.mark.slow
def test_a_card_gives_the_studys_number_and_a_figure():
    finding = scalers.finding()
    text = CARDS["scalers"].markdown(finding, 2)
    assert f"by {finding.gain.percent:.0f}%" in text
    assert text.count("<img") == 1


@pytest.mark.parametrize("chapter", ["winter_run", "scalers", "opih"])
def test_an_answer_that_the_results_contradict_is_refused(chapter):
    finding = scalers.finding()
    loss = replace(finding.gain, percent=-20.0, lower=-30.0, upper=-10.0, p_value=0.9)
    with pytest.raises(FalseClaim):
        CARDS[chapter].markdown(replace(finding, gain=loss))


def test_without_the_files_a_card_keeps_its_question_and_gives_no_answer():
    text = CARDS["doubling"].markdown(WITHOUT_FILES, 6)
    assert CARDS["doubling"].question in text
    assert WITHOUT_FILES.text in text
    assert "<img" not in text


def test_the_map_numbers_the_chapters_in_the_order_given(tmp_path, monkeypatch):
    monkeypatch.setenv("SALMONLIB_DATA", str(tmp_path))
    assert "1, Central Valley; 2, Sacramento River." in river_map(["doubling", "winter_run"]).alt
    assert f"{len(CARDS)}, Snake River smolts" in river_map(list(CARDS)).alt
