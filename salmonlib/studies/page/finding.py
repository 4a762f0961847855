"""What a chapter tells the front page."""

from dataclasses import dataclass

from salmonlib.evaluation import Gain


@dataclass(frozen=True)
class Finding:
    """A chapter's answer, which its box and the front page both show.

    Attributes:
        text: two or three plain sentences with at most two numbers, passed through `checked`.
        comparison: a few words on the two methods and the score behind `gain`.
        gain: the chapter's main test of one method against another, if it has one.
        simulated: whether the finding rests on simulated data.
    """

    text: str
    comparison: str = ""
    gain: Gain | None = None
    simulated: bool = False


WITHOUT_FILES = Finding("This chapter's results need the public files.")
