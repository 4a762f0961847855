"""The parts that a chapter is written with, in a notebook."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from salmonlib.errors import SalmonlibError
from salmonlib.studies.page import chapter, notebook
from salmonlib.studies.page.chapter import NEEDS_FILES, Chapter
from salmonlib.studies.page.claims import FalseClaim, checked
from salmonlib.views import style
from salmonlib.views.tables import Shown

pytestmark = pytest.mark.slow


@pytest.fixture
def shown(monkeypatch):
    """What the page shows, as text. The chapter's theme is undone afterwards."""
    shown = []

    def display(view):
        shown.append(getattr(view, "data", None) or view._repr_html_())

    monkeypatch.setattr(notebook, "display", display)
    monkeypatch.setattr(chapter, "display", display)
    monkeypatch.setattr(style, "_RC", dict(style._RC))
    return shown


@style.styled
def plot(caption):
    figure, (axes,) = style.panels()
    axes.set_xlabel("Year")
    return style.Plot(figure, caption, "alt")


def test_a_claim_is_a_phrase_of_the_text_and_a_bool():
    assert checked("We win\nhere.", {"win here": np.True_}) == "We win\nhere."
    with pytest.raises(FalseClaim, match="support “win”"):
        checked("We win here.", {"here": True, "win": np.False_})
    with pytest.raises(ValueError, match="guards nothing"):
        checked("We lose here.", {"win": True})
    with pytest.raises(TypeError, match="not a bool"):
        checked("We win here.", {"win": float("nan")})


def test_a_false_claim_fails_the_build_and_is_flagged_in_a_notebook(monkeypatch, shown):
    monkeypatch.setenv("SALMONLIB_STATIC", "1")
    with pytest.raises(FalseClaim):
        notebook.say("We win.", {"win": False})
    with pytest.raises(FalseClaim):
        Chapter().exercise("Who wins?", "We do.", {"We do": False})
    monkeypatch.delenv("SALMONLIB_STATIC")
    notebook.say("We win.", {"win": False})
    assert "no longer support" in shown[0]
    assert shown[1:] == ["We win."]


def test_parts_are_numbered_by_kind_and_keep_their_numbers_when_run_again(shown):
    page, table = Chapter(), Shown(pd.DataFrame({"runs": [1]}))
    for caption in ("First.", "Second.", "First."):
        page.figure(plot(caption))
    page.table(table, "Runs < 5")
    page.table(table, "Others", folded=False)
    page.exercise("Why?", "Because.")
    expected = ["Figure 1. First.", "Figure 2. Second.", "Figure 1. First."]
    expected += ["<summary>Table 1. Runs &lt; 5</summary>", "Table 2. Others.", "Exercise 1."]
    assert [words in html for words, html in zip(expected, shown, strict=True)] == [True] * 6
    assert "<details" not in shown[4]
    assert "Because." in shown[5].partition("<details")[2]


def test_without_the_files_marked_cells_give_way_to_one_notice(monkeypatch, shown):
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    monkeypatch.setattr(chapter, "get_ipython", lambda: shell)

    def ran(has_files):
        monkeypatch.setattr(chapter, "has_public", lambda *topics: has_files)
        Chapter("issued")
        names = {"ran": []}
        for cell in (f"{NEEDS_FILES}\nran.append('marked')", "ran.append('plain')"):
            exec(shell.transform_cell(cell), names)
        return names["ran"]

    assert ran(False) == ["plain"]
    assert ran(True) == ["marked", "plain"]
    assert len(shown) == 1
    assert "<code>salmonlib data fetch</code>" in shown[0]


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(chapter, "_EXTRAS", ("numpy", "not_a_package"))
    with pytest.raises(SalmonlibError, match=r"needs not_a_package; .*\[notebooks\]"):
        Chapter()


def test_a_chapters_figures_can_be_read_on_a_phone(shown):
    def pixels():
        figure = plot("").figure
        return 350 * figure.axes[0].xaxis.label.get_size() / (72 * figure.get_figwidth())

    assert pixels() < 7
    Chapter()
    assert pixels() >= 10


def test_no_command_loads_seaborn():
    code = (
        "import sys, salmonlib, salmonlib.cli, salmonlib.views.style\n"
        "for name in salmonlib.COMMANDS: getattr(salmonlib, f'run_{name}')\n"
        "sys.exit('seaborn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_figure_can_be_folded_under_a_title(shown):
    Chapter().figure(plot("Caption."), folded_as="Slopes")
    assert "Caption." in shown[0].partition("<summary>Figure 1. Slopes</summary>")[2]
