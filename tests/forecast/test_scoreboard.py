from dataclasses import dataclass

import numpy as np
import pytest

from salmonlib.datasets.archives import TOPICS, archives
from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation import Sample, TargetModel
from salmonlib.studies import scoreboard as study

pytestmark = pytest.mark.public(*TOPICS)


@dataclass
class LastRun(TargetModel):
    name: str = "mine"
    skips: int = 0

    def predict(self, known, target, rng):
        if target.year == self.skips:
            raise NotEnoughData("takes the year off")
        return Sample([known.series(target.stock).iloc[-1]])


@pytest.fixture(scope="module")
def board():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "archives", lambda: [one for one in archives() if one.core])
        standing = study._standing_entries.__wrapped__()
        patch.setattr(study, "_standing_entries", lambda: standing)
        with pytest.raises(InputError, match="already has"):
            study.scoreboard(LastRun(study.OURS))
        return study.scoreboard(LastRun(), LastRun("patchy", skips=2002))


def test_the_agencies_and_pooled_score_as_they_are_known_to(board):
    assert (board.core["model"] == study.AGENCY).sum() == 180
    assert board.headline()[[study.AGENCY, study.POOLED]].round(3).tolist() == [0.406, 0.432]
    mape = board.errors(percent=True)[study.AGENCY].round(1).tolist()
    assert mape == [26.9, 57.8, 41.9, 78.4, 36.3, 43.8, 64.2, 30.4, 48.6, 91.9, 19.5]


def test_the_frozen_forecaster_has_not_moved(board):
    """Any change to it needs a new test on years that it has not seen."""
    assert board.headline()[study.OURS] == pytest.approx(0.400509, abs=2e-6)


def test_an_entered_model_is_scored_like_the_rest(board):
    errors = board.errors()
    np.testing.assert_allclose(errors["mine"], errors[study.LAST_RUN])
    assert board.gain("mine", study.LAST_RUN).percent == pytest.approx(0)


def test_a_model_gains_nothing_by_skipping_a_year(board):
    assert np.isnan(board.headline()["patchy"])
    assert board.errors()["patchy"].isna().sum() == 2


def test_the_combination_and_the_agencys_record(board):
    rows = board.table.query("archive == 'Kenai late Chinook'").pivot(index="year", columns="model")
    medians, came = rows["median"], rows["observed"][study.AGENCY]
    np.testing.assert_allclose(
        medians[study.BOTH], medians[[study.OURS, study.AGENCY]].mean(axis=1)
    )
    record = board.agency_record().loc["Kenai late Chinook"]
    assert record["too_high"] == 100 * (medians[study.AGENCY] > came).mean()
    middle = np.sort(medians[study.AGENCY] / came)[3:5]
    assert record["bias"] == pytest.approx(100 * (np.sqrt(middle.prod()) - 1))
