import inspect
import re
from pathlib import Path

import pytest

from salmonlib import models, timing

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
ENTRIES = dict(re.findall(r"^### (\w+)\n(.*?)(?=^##)", PAGE, re.MULTILINE | re.DOTALL))


def concrete(package, base):
    classes = {name: getattr(package, name) for name in package.__all__}
    return [
        name
        for name, kind in classes.items()
        if inspect.isclass(kind) and issubclass(kind, base) and not inspect.isabstract(kind)
    ]


@pytest.mark.parametrize(
    "name", [*concrete(models, models.Model), *concrete(timing, timing.Predictor), "DoublingTest"]
)
def test_every_model_has_an_entry_with_an_equation_and_an_example(name):
    assert name in ENTRIES, f"add '### {name}' to docs/api.md"
    assert "$$" in ENTRIES[name]
    assert re.search(rf"^>>> .*\b{name}\(", ENTRIES[name], re.MULTILINE)
