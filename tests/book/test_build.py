import pandas as pd
import pytest
import yaml

from book import repository
from book.build import ROOT, drop_stale_results, fingerprint, notebook_environment
from book.execute import run_pages
from book.reproduce import differences, results
from salmonlib.datasets.public import registry
from salmonlib.studies.front.cards import OUR_FORECASTERS, REPORTS
from salmonlib.views.tables import Shown


@pytest.mark.parametrize(
    ("changed", "stale"),
    [
        ("salmonlib/models/new.py", True),
        ("data/part/table.csv", True),
        ("requirements.txt", True),
        (f"public/{registry()[0].name}", True),
        ("salmonlib/__pycache__/new.pyc", False),
        ("docs/page.md", False),
    ],
)
def test_the_cache_goes_when_code_or_data_changes(tmp_path, monkeypatch, changed, stale):
    monkeypatch.setenv("SALMONLIB_DATA", str(tmp_path / "public"))
    (tmp_path / "requirements.txt").write_text("pins")
    build = tmp_path / "_build"
    drop_stale_results(build, fingerprint(tmp_path))
    (build / ".jupyter_cache").mkdir()
    (tmp_path / changed).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / changed).write_text("changed")
    drop_stale_results(build, fingerprint(tmp_path))
    assert (build / ".jupyter_cache").exists() != stale


def test_reproduce_sees_a_difference_that_rounding_hides(tmp_path):
    def built(value):
        (tmp_path / "chapters").mkdir(exist_ok=True)
        table = Shown(pd.DataFrame({"rmse": [value]}))._repr_html_()
        (tmp_path / "chapters" / "a.html").write_text(f'<div class="cell_output">{table}</div>')
        return results(tmp_path)

    assert differences(built(1.0), built(1.0)) == []
    assert differences(built(1.0), built(1.0 + 1e-12)) == ["table: a, output 1.1"]


PAGE = """---
kernelspec: {{name: python3, display_name: Python 3}}
---

```{{code-cell}} ipython3
{code}
```
"""


def test_pages_run_side_by_side_and_only_once(tmp_path, capsys):
    """Each page waits for the other's file, so one after another they would fail."""
    wait = "from pathlib import Path\nimport time\nPath('{}').touch()\n"
    wait += "assert any(Path('{}').exists() or time.sleep(0.1) for _ in range(600))"
    pages = [tmp_path / "a.md", tmp_path / "b.md", tmp_path / "bad.md"]
    for page, code in zip(pages, [wait.format(*"xy"), wait.format(*"yx"), "1 / 0"], strict=True):
        page.write_text(PAGE.format(code=code))
    assert run_pages(pages[:2], tmp_path / "cache", notebook_environment(), 2)
    assert capsys.readouterr().out.count("Ran ") == 2
    assert not run_pages(pages, tmp_path / "cache", notebook_environment(), 2)
    shown = capsys.readouterr()
    assert ("Ran " in shown.out, "bad.md failed" in shown.err) == (False, True)


def test_buttons_need_the_repositorys_address(monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert (repository.buttons("chapters/opih", runs=True), repository.colab_cell()) == ([], None)
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    (group,) = repository.buttons("chapters/opih", runs=True)
    assert [button["url"].rpartition("owner/name/")[2] for button in group["buttons"]] == [
        "blob/main/chapters/opih.md",
        "main?urlpath=lab/tree/chapters/opih.md",
        "blob/notebooks/chapters/opih.ipynb",
    ]
    assert len(repository.buttons("docs/start", runs=False)[0]["buttons"]) == 1


@pytest.mark.parametrize(
    ("part", "cards"), [("Published methods", REPORTS), ("Our forecasters", OUR_FORECASTERS)]
)
def test_the_front_page_has_a_card_for_each_chapter_under_its_title(part, cards):
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
    (listed,) = [one["chapters"] for one in parts if one["caption"] == part]
    assert [f"chapters/{card.chapter}" for card in cards] == [one["file"] for one in listed]
    for card in cards:
        assert f"\n# {card.title}\n" in (ROOT / f"chapters/{card.chapter}.md").read_text("utf-8")
