"""The front page's figure."""

from collections.abc import Mapping

from salmonlib.evaluation import Gain
from salmonlib.views.style import BASELINE, INK, OURS, PUBLISHED, Plot, panels, styled


@styled
def gains_plot(gains: Mapping[str, Gain]) -> Plot:
    """Each chapter's main comparison, under its label."""
    figure, (axes,) = panels(height=0.8 + 0.62 * len(gains))
    axes.axvline(0, color=INK, lw=0.8)
    for row, (label, gain) in enumerate(gains.items()):
        colour = {"better": OURS, "worse": PUBLISHED}.get(gain.verdict, BASELINE)
        axes.plot([gain.lower, gain.upper], [row, row], color=colour, lw=2.5)
        axes.plot(gain.percent, row, "o", color=colour, ms=7)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        text = f"{label}: {gain.percent:.0f}%"
        axes.text(0.005, row - 0.22, text, transform=axes.get_yaxis_transform(), bbox=backing)
    axes.set(yticks=[], ylim=(len(gains) - 0.6, -0.7), xlabel="Reduction in error (%)")
    axes.spines["left"].set_visible(False)
    return Plot(
        figure,
        "By how much each method cut its rival's error, with a 95% interval from a sign-flip test "
        "over years. A grey interval includes zero. The rows use different data and scores, so do "
        "not rank them against each other.",
        "; ".join(f"{label}: {gain.percent:.0f}% less error" for label, gain in gains.items()),
    )
