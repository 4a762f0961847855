import io

import matplotlib as mpl

from salmonlib.views import style


@style.styled
def plot():
    figure, (left, right) = style.panels(1, 2)
    left.plot([1990, 2020], [10, 50_000], label="Run")
    style.count_axis(left, "Fish", log=True)
    right.set_title("A title")
    style.legend_above(figure)
    return style.Plot(figure, "", "").simulated()


def test_a_png_is_the_one_that_matplotlib_crops_and_the_figure_is_left_as_it_was():
    ours, theirs = plot(), plot()
    ours.save(found := io.BytesIO(), "png")
    with mpl.rc_context(style._RC):
        theirs.figure.savefig(expected := io.BytesIO(), dpi=150, bbox_inches="tight")
    assert found.getvalue() == expected.getvalue()
    assert ours.figure.get_constrained_layout()
    assert ours.figure.dpi == theirs.figure.dpi
