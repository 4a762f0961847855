from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from salmonlib.datasets.archives import TOPICS, Archive, archives
from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation import Forecast, Model, Sample, TargetModel, backtest
from salmonlib.history import History
from salmonlib.models.adaptive import Adaptive, dated
from salmonlib.models.adaptive.regression import Prior
from salmonlib.readers.returns import read_returns
from salmonlib.studies import scoreboard as study
from salmonlib.studies.forecast import training

pytestmark = pytest.mark.slow

public = pytest.mark.public(*TOPICS, "doubling")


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


@public
def test_the_agencies_and_pooled_score_as_they_are_known_to(board):
    assert (board.core["model"] == study.AGENCY).sum() == 180
    assert board.headline()[[study.AGENCY, study.POOLED]].round(3).tolist() == [0.406, 0.432]
    mape = board.errors(percent=True)[study.AGENCY].round(1).tolist()
    assert mape == [26.9, 57.8, 41.9, 78.4, 36.3, 43.8, 64.2, 30.4, 48.6, 91.9, 19.5]


@public
def test_the_frozen_forecaster_has_not_moved(board):
    """Any change to it needs a new test on years that it has not seen."""
    assert board.headline()[study.OURS] == pytest.approx(0.405163, abs=2e-6)
    assert study.with_shipped_prior() == pytest.approx(0.400509, abs=2e-6)


@public
def test_an_entered_model_is_scored_like_the_rest(board):
    errors = board.errors()
    np.testing.assert_allclose(errors["mine"], errors[study.LAST_RUN])
    assert board.gain("mine", study.LAST_RUN).percent == pytest.approx(0)


@public
def test_a_model_gains_nothing_by_skipping_a_year(board):
    assert np.isnan(board.headline()["patchy"])
    assert board.errors()["patchy"].isna().sum() == 2


@public
def test_the_combination_and_the_agencys_record(board):
    """The combination and the agency's record agree with a direct calculation."""
    rows = board.table.query("archive == 'Kenai late Chinook'").pivot(index="year", columns="model")
    medians, came = rows["median"], rows["observed"][study.AGENCY]
    np.testing.assert_allclose(
        medians[study.BOTH], medians[[study.OURS, study.AGENCY]].mean(axis=1)
    )
    record = board.agency_record().loc["Kenai late Chinook"]
    assert record["too_high"] == 100 * (medians[study.AGENCY] > came).mean()
    middle = np.sort(medians[study.AGENCY] / came)[3:5]
    assert record["bias"] == pytest.approx(100 * (np.sqrt(middle.prod()) - 1))


@pytest.fixture(scope="module")
def made_up():
    """An archive of three stocks, one with a missing year, and its plain table of runs."""
    rng = np.random.default_rng(0)
    runs = pd.DataFrame(
        {"stock": stock, "year": year, "run": round(size * rng.lognormal(0, 0.6))}
        for stock, size in {"Alder": 900, "Birch": 20_000, "Cedar": 4_000}.items()
        for year in range(1985, 2011)
        if (stock, year) != ("Birch", 1997)
    )
    issued = runs[runs["year"] >= 1998].rename(columns={"run": "observed"})
    issued["issued"] = issued["observed"] * rng.lognormal(0.1, 0.5, len(issued))
    archive = Archive("Bay", "chum", "Us", read_returns(runs).history, issued)
    return archive, runs, study.Scoreboard(study._standing(archive))


def by_hand(archive, runs):
    """Each forecaster's answer for each stock and year, with the run that came."""
    rows = []
    for row in archive.issued.itertuples():
        earlier = runs[(runs["stock"] == row.stock) & (runs["year"] < row.year)]["run"].tolist()
        a, b, c, last = earlier[-4:]
        rows.append((row.year, row.observed, row.issued, last, (a + b + c + last) / 4))
    return pd.DataFrame(rows, columns=["year", "run", study.AGENCY, study.LAST_RUN, study.NAIVE])


@pytest.mark.parametrize("rival", [study.AGENCY, study.LAST_RUN, study.NAIVE])
def test_each_rival_is_scored_by_its_own_answer(made_up, rival):
    archive, runs, board = made_up
    said = by_hand(archive, runs)
    ratios = said[rival] / said["run"]
    assert board.headline()[rival] == pytest.approx(np.log(ratios).abs().mean())
    assert board.errors(percent=True).at["Bay", rival] == pytest.approx(
        100 * (ratios - 1).abs().mean()
    )
    cut = 100 * (1 - board.headline()[study.OURS] / np.log(ratios).abs().mean())
    assert board.gain(study.OURS, rival).percent == pytest.approx(cut)

    sums = said.groupby("year").sum()
    summed = board.summed("Bay").headline()[rival]
    assert summed == pytest.approx(np.log(sums[rival] / sums["run"]).abs().mean())


def test_a_model_whose_answer_is_its_mean_is_scored_by_that(made_up):
    class Skewed(Model):
        name = "skewed"

        def forecast(self, known, targets, rng):
            return (Forecast(target, Sample([100, 200, 900]), point="mean") for target in targets)

    rows = study._entries([Skewed()], made_up[0])
    np.testing.assert_allclose(rows["ratio"], np.log(400 / rows["observed"]))


def test_the_agencys_record_by_hand(made_up):
    archive, runs, board = made_up
    said = by_hand(archive, runs)
    theirs, last = (np.log(said[name] / said["run"]) for name in (study.AGENCY, study.LAST_RUN))
    # The count of forecasts is odd, so no share is its own opposite.
    assert board.agency_record().loc["Bay"].to_dict() == pytest.approx(
        {
            "forecasts": 39,
            "bias": 100 * (np.exp(theirs.median()) - 1),
            "too_high": 100 * (theirs > 0).mean(),
            "last_run_closer": 100 * (last.abs() < theirs.abs()).mean(),
        }
    )


def test_a_model_that_missed_a_stock_has_no_sum_in_that_year(made_up):
    table = made_up[2].table
    missed = (table["model"] == study.OURS) & (table["stock"] == "Birch") & (table["year"] == 2005)
    summed = study.Scoreboard(table[~missed]).summed("Bay")
    assert 2005 not in summed.table.loc[summed.table["model"] == study.OURS, "year"].tolist()
    assert np.isnan(summed.headline()[study.OURS])


@pytest.mark.parametrize(
    ("year", "cut_off"), [(1999, 1993), (2000, 2000), (2007, 2000), (2008, 2008)]
)
def test_our_entry_is_the_forecaster_under_the_last_prior_before_the_run(
    made_up, year, cut_off, monkeypatch
):
    archive, _, board = made_up
    entered = board.table.query("model == @study.OURS and year == @year")[["median", "q10", "q90"]]
    monkeypatch.setattr(Prior, "stored", lambda: dated.dated_priors()[cut_off])
    expected = backtest(archive.history, [Adaptive()], [year]).table[entered.columns]
    np.testing.assert_allclose(entered, expected)


def test_there_is_no_dated_prior_before_the_first_cut_off():
    with pytest.raises(NotEnoughData, match="before 1987"):
        dated.prior_for(1986)


@public
@pytest.mark.parametrize("cut_off", dated.CUT_OFFS)
def test_later_runs_cannot_change_a_dated_prior(cut_off, monkeypatch):
    """The stored prior is what training gives, even with all from its cut-off on scrambled."""
    rng = np.random.default_rng(0)

    def scrambled(history: History) -> History:
        def changed(table, column):
            noise = np.where(table["year"] >= cut_off, rng.lognormal(0, 2, len(table)), 1)
            return table.assign(**{column: table[column] * noise})

        seen = {name: changed(t, name) for name, t in history.observations.items() if name in t}
        return replace(history, returns=changed(history.returns, "returns"), observations=seen)

    stocks = {name: scrambled(training.species_stocks(name)) for name in training.SPECIES}
    others = [replace(one, history=scrambled(one.history)) for one in archives()]
    monkeypatch.setattr(training, "species_stocks", stocks.get)
    monkeypatch.setattr(training, "archives", lambda: others)
    seen = training.examples.__wrapped__(cut_off - 1)
    monkeypatch.setattr(training, "examples", {cut_off - 1: seen}.get)

    learned, stored = training.learn_prior(through=cut_off - 1), dated.prior_for(cut_off)
    np.testing.assert_allclose(learned.mean, stored.mean, atol=1e-3)
    np.testing.assert_allclose(learned.noise, stored.noise, atol=1e-3)
    covariances = [p.loadings @ p.loadings.transpose(0, 2, 1) for p in (learned, stored)]
    np.testing.assert_allclose(*covariances, atol=2e-3)
