"""Each stream against the target that the user gave, in words and as a table."""

import pandas as pd

from salmonlib.commands.doubling.answer import span
from salmonlib.doubling.standing import RECENT_COUNTS
from salmonlib.doubling.targets import MET, NOT_MET
from salmonlib.doubling.verdict import CANNOT_TELL, MIN_YEARS_AFTER
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views.tables import Shown

_FEW = 3
_VERBS = {MET: "met", NOT_MET: "fell short of", CANNOT_TELL: "may or may not have met"}


def targets_paragraph(targets: pd.DataFrame, subject: Subject) -> str:
    judged, sentences = targets.dropna(subset="ratio"), []
    if len(judged) <= _FEW:
        sentences += [
            f"{row.stream} {_VERBS[row.verdict]} its target of {subject.exact(row.target)}, with "
            f"an average of {subject.amount(row.mean_after)} since the baseline."
            for row in judged.itertuples()
        ]
    else:
        parts = [
            f"{len(names)} {verb} it" + (f" ({'; '.join(names)})" if len(names) <= _FEW else "")
            for verdict, verb in _VERBS.items()
            if len(names := judged.loc[judged["verdict"] == verdict, "stream"])
        ]
        sentences.append(
            f"Of {len(judged)} streams with a target, on their average since the baseline, "
            f"{listing(parts)}."
        )
    fallen = judged[(judged["verdict"] == MET) & (judged["recent_mean"] < judged["target"])]
    if len(fallen):
        sentences.append(
            f"But the last {RECENT_COUNTS} counts averaged under the target in "
            f"{listing(fallen['stream'], 4)}."
        )
    if len(short := targets.loc[targets["ratio"].isna(), "stream"]):
        sentences.append(
            f"A target needs {MIN_YEARS_AFTER} later years to be judged, and there are fewer for "
            f"{listing(short, 4)}."
        )
    return " ".join(sentences)


def targets_table(targets: pd.DataFrame, caption: str) -> Shown:
    rows = targets.sort_values("ratio", ascending=False)
    table = pd.DataFrame(
        {
            "Stream": rows["stream"],
            "Target": rows["target"],
            "Later average": rows["mean_after"],
            "Over target": rows["ratio"],
            "Interval": list(map(span, rows["lower"], rows["upper"])),
            "Verdict": rows["verdict"],
            "Twice baseline": rows["twice_baseline"],
        }
    )
    return Shown(table, caption, {"Over target": ".2f"})
