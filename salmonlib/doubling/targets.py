"""Production against a target that was set outright, in fish."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from salmonlib.doubling.assessment import Stream
from salmonlib.doubling.averages import over_target
from salmonlib.doubling.production import GOAL
from salmonlib.doubling.standing import RECENT_COUNTS
from salmonlib.doubling.verdict import (
    ASSUMED_CV,
    CANNOT_TELL,
    DOUBLED,
    MIN_YEARS_AFTER,
    NOT_DOUBLED,
    Procedure,
)

MET, NOT_MET = "met", "not met"
TARGET_COLUMNS = [
    "stream", "target", "verdict", "probability", "ratio", "lower", "upper", "mean_after",
    "years_after", "years_at_target", "recent_mean", "twice_baseline",
]  # fmt: skip
_VERDICTS: dict[object, str] = {DOUBLED: MET, NOT_DOUBLED: NOT_MET, CANNOT_TELL: CANNOT_TELL}


def against_targets(
    streams: Iterable[Stream], targets: Mapping[str, float], procedure: Procedure | None = None
) -> pd.DataFrame:
    """Did the average since the baseline meet the target? A row for each stream that has one.

    `ratio` is that average over the target. The target is exact, so a stream needs no baseline.
    """
    procedure, rows = procedure or Procedure(), []
    cv = ASSUMED_CV if procedure.cv is None else procedure.cv
    for stream in streams:
        if stream.name not in targets:
            continue
        production = stream.production if stream.has_se else stream.production.with_cv(cv)
        target, before, after = targets[stream.name], production.before, production.after
        row = {"stream": stream.name, "target": target, "verdict": CANNOT_TELL}
        row |= {"years_after": len(after), "years_at_target": np.count_nonzero(after >= target)}
        if len(before):
            row["twice_baseline"] = GOAL * before.mean()
        if len(after):
            row |= {"mean_after": after.mean(), "recent_mean": after[-RECENT_COUNTS:].mean()}
        if len(after) >= MIN_YEARS_AFTER:
            row |= procedure.summary(over_target(production, target), goal=1)
            row["verdict"] = _VERDICTS[row["verdict"]]
        rows.append(row)
    return pd.DataFrame(rows, columns=TARGET_COLUMNS)
