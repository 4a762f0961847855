"""A collapse never passes: where each run stands now is said beside its verdict."""

import numpy as np
import pandas as pd
import pytest

import salmonlib
from salmonlib.commands.doubling import figures as views
from salmonlib.doubling import Production
from salmonlib.doubling.assessment import STATE_SPACE_COLUMNS
from salmonlib.doubling.standing import STANDING_COLUMNS, where_it_stands
from tests.advice import CASES

pytestmark = pytest.mark.slow

BASELINE = [900, 1100] * 12 + [1000]
BOOM = [9000, 11_000] * 13
NAN = np.nan
# The later counts, from 1992, and what must follow the verdict. The baseline average is 1,000.
SHAPES = {
    "Gone last year": (
        [*BOOM, 0],
        "But its latest count, in 2018, found no fish; the last 5 averaged 8,000, which meets the "
        "goal.",
    ),
    "Gone between surveys": (
        [*BOOM, 0, NAN, NAN, 0, 0],
        "But its last 3 counts, in 2018–2022, found no fish; the last 5 averaged 4,000, which "
        "meets the goal.",
    ),
    "Remnant": (
        [*BOOM, 700, 0, 300, 95, 51],
        "But its latest count, in 2022, was 51 fish, below the baseline average of 1,000, as every "
        "count has been since 2018; the last 5 averaged 230.",
    ),
    "One good brood": (
        [*BOOM, 0, 10, 0, 40, 2450],
        "But its latest count, in 2022, was 2,400 fish, which meets the goal; the last 5 averaged "
        "500, below the baseline average of 1,000.",
    ),
    "Slide": (
        [*BOOM, 2100, 1900, 1600, 1300, 1100],
        "But its latest count, in 2022, was 1,100 fish, short of the goal, and under a quarter of "
        "the average since the baseline; the last 5 averaged 1,600.",
    ),
    "Fall from a height": (
        [*[90_000, 110_000] * 13, *[3000] * 5],
        "But its latest count, in 2022, was 3,000 fish, which meets the goal, yet under a quarter "
        "of the average since the baseline; the last 5 averaged 3,000.",
    ),
    "A hair under": (
        [*BOOM, 999],
        "But its latest count, in 2018, was 1,000 fish, just below the baseline average; the last "
        "5 averaged 8,200, which meets the goal.",
    ),
    "Thriving": (
        [*BOOM, *[10_000] * 5],
        "Its latest count, in 2022, was 10,000 fish, which meets the goal; the last 5 averaged "
        "10,000.",
    ),
}


def stream(name, after, before=BASELINE):
    years = range(1992 - len(before), 1992 + len(after))
    return pd.DataFrame({"stream": name, "year": years, "production": [*before, *after]})


def test_an_extinct_stream_is_called_so_beside_its_verdict(tmp_path):
    result = salmonlib.run_doubling(CASES / "extinct_stream.csv", out=tmp_path)
    (paragraph,) = result.answer
    assert "Alder Creek doubled: it averaged 8,500 fish in 1992–2024" in paragraph
    assert "). But its last 7 counts, in 2018–2024, found no fish. Is the gain more" in paragraph
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.count(">no fish<") == 3
    assert "Where does each run stand now?" in report
    assert not [words for words in ("Will it last", "long-run", "long run") if words in report]
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    assert list(verdicts)[-12:] == ["verdict_from", *STANDING_COLUMNS, *STATE_SPACE_COLUMNS]
    assert verdicts.loc[0, STANDING_COLUMNS].tolist() == [0, "no fish", 7, 2018, 0, "no fish"]


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_of_collapse_follows_the_verdict(name):
    after, sentence = SHAPES[name]
    (paragraph,) = salmonlib.run_doubling(stream(name, after)).answer
    assert f"{name} doubled:" in paragraph
    assert f"). {sentence} Is the gain more than luck?" in paragraph


def test_a_stream_that_cannot_be_judged_is_still_said_to_have_no_fish():
    streams = [stream("No baseline", [50, 20, 0, 0], []), stream("Unsurveyed", [])]
    (paragraph,) = salmonlib.run_doubling(pd.concat(streams)).answer
    assert "Its last 2 counts, in 1994–1995, found no fish; the last 4 averaged 18." in paragraph
    assert paragraph.count("Its ") == 1


def test_among_many_streams_every_fallen_gain_is_named():
    streams = [stream(name, after) for name, (after, _) in SHAPES.items()]
    streams += [stream("Unwatched", BOOM[:12]), stream("Short", [5, 0], BASELINE[:3])]
    result = salmonlib.run_doubling(pd.concat(streams))
    (paragraph,) = result.answer
    assert "But in Gone last year, the latest count, in 2018, found no fish" in paragraph
    assert "In Remnant, the latest count, in 2022, was 51 fish, below the baseline" in paragraph
    assert (
        "Counts have also fallen or stopped in A hair under, Slide, Fall from a height and "
        "Unwatched."
    ) in paragraph
    assert (
        "The latest count, from 1993 to 2022 by stream, found no fish in 3 streams (Gone last "
        "year, Gone between surveys and Short), was below the baseline average in 2 streams, "
        "was between that average and the goal in 1 stream, "
        "and met the goal in 4 streams. Despite a better latest count, the last 5 averaged below "
        "the baseline in 1 stream (One good brood)."
    ) in paragraph

    assert "was 2,400 fish, which meets the goal; the last 5 averaged 500, below" in paragraph
    shown = views.attained_table(result.tables["verdicts"], "").frame.set_index("Stream")
    stands = shown.loc[["Remnant", "Unwatched"], "Latest count"]
    assert stands.tolist() == ["below baseline", "at goal (2003)"]

    stored = result.tables | {"verdicts": result.tables["verdicts"].drop(columns=STANDING_COLUMNS)}
    assert "latest count" not in views.answer(stored, (1967, 1991), 0.95)[0]
    assert views.sections(stored, (1967, 1991), 0.95)[1].title == "Is the gain more than luck?"


@pytest.mark.parametrize("seed", range(20))
def test_the_standing_is_what_plain_pandas_finds(seed):
    rng = np.random.default_rng(seed)
    counts = pd.Series(rng.choice([0, 0, 40, 150, 400, NAN], 50), range(1967, 2017))
    found = where_it_stands(Production.of(counts.index, counts))
    later, baseline = counts.loc[1992:].dropna(), counts.loc[:1991].mean()
    levels = (later > 0) * 1 + (later >= baseline) + (later >= 2 * baseline)
    level = levels.iloc[-1]
    assert found["standing"] == ["no fish", "below baseline", "below goal", "at goal"][level]
    assert (found["latest_count"], found["recent_mean"]) == (later.iloc[-1], later.tail(5).mean())
    if level < 3:
        since = later.index[later.index > max(levels.index[levels > level], default=0)]
        assert (found["standing_counts"], found["standing_since"]) == (len(since), since[0])
