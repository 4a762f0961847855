"""What the report of `salmonlib gp` says of the Gaussian process itself."""

from collections.abc import Sequence

import pandas as pd

from salmonlib.commands.gp.figures import effects_plot
from salmonlib.models.gp import GaussianProcessFit
from salmonlib.subject import Subject
from salmonlib.views.report import Section
from salmonlib.views.report_parts import METHODOLOGY_REVIEW
from salmonlib.views.tables import Shown

_REFERENCE = (
    "Rogers and O'Farrell (2023). A re-evaluation of preseason abundance forecasts for Sacramento "
    f"River winter Chinook salmon. {METHODOLOGY_REVIEW}"
)


def method(response: str, gap: int, select: bool) -> list[str]:
    chosen = (
        " Each year takes the set of predictors that had the least error in earlier years, once "
        "there are three to judge by."
    )
    late = f", less the last {f'{gap} runs' if gap > 1 else 'run'}, not yet counted by then"
    return [
        f"The log of the column “{response}” is forecast by a Gaussian process, as in Rogers and "
        "O'Farrell (2023). That is a smooth curve through the past years, whose shape the data "
        f"decide; a predictor that does not help is flattened out.{chosen * select} The forecast "
        "is a median: the outcome is as likely to be above as below. The record comes from "
        f"refitting before each past year, on earlier years only{late if gap else ''}.",
        _REFERENCE,
    ]


def fit_sections(
    fit: GaussianProcessFit, labels: Sequence[str], through: int, subject: Subject
) -> list[Section]:
    """`labels` name the fit's predictors, in its order. It was trained `through` that year."""
    effects = fit.conditional_effects()
    names = dict(zip(effects["predictor"].unique(), labels, strict=True))
    effects["predictor"] = effects["predictor"].map(names)
    caption = (
        f"How the expected {subject.quantity} moves with each predictor, with any others at their "
        "means. A flat line means no effect. Bands are 80% ranges of the curve, not of one year."
    )
    plot = effects_plot({f"Fitted through {through}": effects}, subject.axis, caption, level=80)
    hyper = fit.hyper
    caption = (
        "The larger φ is, the faster the curve can bend with that predictor; at 0 it has no "
        f"effect. The signal's variance is {hyper.s2:.2f} and the noise's is {hyper.ve:.2f}, where "
        "the log response's is 1."
    )
    table = Shown(pd.DataFrame({"Predictor": labels, "φ": hyper.phi}), caption, {"φ": ".3f"})
    return [Section("What drives it", [plot]), Section("The fit", [table], folded=True)]
