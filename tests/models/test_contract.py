"""Each file in contract_cases lists CASES: (model, function that makes a History, year)."""

import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import salmonlib.models
from salmonlib.evaluation import Model, Sample, TargetModel, check_contract
from tests.models.contract_cases.series import history

pytestmark = pytest.mark.slow

CASES = [
    case
    for file in sorted(Path(__file__).with_name("contract_cases").glob("*.py"))
    for case in import_module(f"tests.models.contract_cases.{file.stem}").CASES
]


@pytest.mark.parametrize(("model", "make_history", "year"), CASES, ids=[c[0].name for c in CASES])
def test_model_keeps_the_contract(model, make_history, year):
    check_contract(model, make_history(), year)


def test_every_model_has_a_case():
    modules = pkgutil.walk_packages(salmonlib.models.__path__, "salmonlib.models.")
    classes = {
        cls
        for module in modules
        for _, cls in inspect.getmembers(import_module(module.name), inspect.isclass)
        if issubclass(cls, Model) and not inspect.isabstract(cls)
    }
    assert {c.__name__ for c in classes if not any(isinstance(m, c) for m, *_ in CASES)} == set()


class Remembers(TargetModel):
    name = "remembers"
    largest = 0

    def predict(self, known, target, rng):
        self.largest = max([self.largest, *known.series(target.stock).cumsum()])
        return Sample([self.largest])


class Unseeded(TargetModel):
    name = "unseeded"
    calls = 0

    def predict(self, known, target, rng):
        self.calls += 1
        return Sample([self.calls])


class NeedsNothing(TargetModel):
    name = "needs_nothing"

    def predict(self, known, target, rng):
        return Sample([1.0])


@pytest.mark.parametrize(
    ("model", "promise"),
    [(Remembers(), "after the origin"), (Unseeded(), "same seed"), (NeedsNothing(), "no past")],
)
def test_the_contract_catches_a_broken_model(model, promise):
    with pytest.raises(AssertionError, match=promise):
        check_contract(model, history(), 2020)
