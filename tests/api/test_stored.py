"""A stored table is used again only while the code that made it is the same."""

import pandas as pd

from salmonlib.api import stored


def test_a_change_anywhere_in_the_package_makes_the_tables_anew(tmp_path, monkeypatch):
    source = tmp_path / "package" / "evaluation" / "distributions.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setenv("SALMONLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(stored, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(stored, "_code", stored._code.__wrapped__)

    def answer(code, fish):
        source.write_text(code, encoding="utf-8")
        tables = stored.stored("inputs", lambda: {"runs": pd.DataFrame({"fish": [fish]})})
        return tables["runs"].at[0, "fish"]

    assert [answer("old", 1), answer("old", 2), answer("new", 3)] == [1, 1, 3]
