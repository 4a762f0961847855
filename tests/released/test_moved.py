"""An old import path gives the very module, or the very object, that the new one does."""

from importlib import import_module

import pytest

from salmonlib._moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_is_the_new_one(old):
    module, _, name = old.partition(":")
    found, new = import_module(f"salmonlib.{module}"), import_module(f"salmonlib.{MOVED[old]}")
    if name:
        assert getattr(found, name) is getattr(new, name)
    else:
        assert found is new
        assert new.__spec__.name == new.__name__ == f"salmonlib.{MOVED[old]}"


def test_a_name_that_never_was_is_still_missing():
    with pytest.raises(ImportError):
        from salmonlib.views.memo import nothing  # noqa: F401
    with pytest.raises(ImportError):
        import_module("salmonlib.views.nothing")
