import pandas as pd
import pytest

from book.build import drop_stale_results, fingerprint
from book.reproduce import differences, results
from salmonlib.datasets.public import registry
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
