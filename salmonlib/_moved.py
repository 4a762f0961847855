"""Where released modules and names are now, so that programs written for them keep working.

An old module is the same object as the new one, so a name set on either is set on both.
"""

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import ModuleType
from typing import Any, TypeVar

# Old -> new, within the package. "module:name" is a name that left for another.
MOVED = {
    "claims": "studies.page.claims",
    "commands.cohort_inputs": "api.cohort_inputs",
    "commands.gp_fits": "commands.gp.fits",
    "commands.reproduce": "ledger.reproduce",
    "commands.timing_inputs": "api.in_season_inputs",
    "commands.usable_predictors": "readers.returns.usable_predictors",
    "ledger.cohort": "studies.cohort.ledger",
    "ledger.doubling": "studies.doubling.ledger",
    "ledger.forecast": "studies.forecast.ledger",
    "ledger.multistock": "studies.multistock.ledger",
    "ledger.opih": "studies.opih.ledger",
    "ledger.scalers": "studies.scalers.ledger",
    "ledger.timing": "studies.timing.ledger",
    "ledger.winter_run": "studies.winter_run.ledger",
    "readers.options": "options.reading",
    "readers.returns.options": "options.returns",
    "statuses": "ledger.statuses",
    "studies.cache": "studies.page.cache",
    "studies.finding": "studies.page.finding",
    "studies.multistock_checks": "studies.multistock.checks",
    "views.chapter": "studies.page.chapter",
    "views.charts": "studies.page.charts",
    "views.check_report": "commands.check.report",
    "views.cohort": "commands.cohort.figures",
    "views.cohort_chapter": "studies.cohort.figures",
    "views.cohort_charts": "studies.cohort.charts",
    "views.cohort_report": "commands.cohort.report",
    "views.compare_report": "commands.compare.report",
    "views.cuts": "studies.page.cuts",
    "views.doubling": "commands.doubling.figures",
    "views.doubling_answer": "commands.doubling.answer",
    "views.doubling_chapter": "studies.doubling.figures",
    "views.doubling_report": "commands.doubling.report",
    "views.ensemble_report": "commands.ensemble.report",
    "views.findings": "studies.page.findings",
    "views.forecast_chapter": "studies.forecast.figures",
    "views.forecast_figures": "commands.forecast.figures",
    "views.forecast_report": "commands.forecast.report",
    "views.gp": "commands.gp.figures",
    "views.gp_report": "commands.gp.report",
    "views.ideas_chapter": "studies.ideas.figures",
    "views.inseason_replay": "studies.inseason.replay",
    "views.ledger": "ledger.tables",
    "views.ledger_chapter": "ledger.figures",
    "views.multistock": "commands.compare.figures",
    "views.multistock_chapter": "studies.multistock.figures",
    "views.notebook": "studies.page.notebook",
    "views.opih": "studies.opih.figures",
    "views.opih_chapter": "studies.opih.figures",
    "views.reproduce_report": "ledger.report",
    "views.scalers": "commands.scalers.figures",
    "views.scalers_chapter": "studies.scalers.figures",
    "views.scalers_report": "commands.scalers.report",
    "views.scoreboard": "studies.scoreboard.figures",
    "views.stock_explorer": "studies.multistock.explorer",
    "views.timing": "commands.timing.figures",
    "views.timing_methods": "studies.timing.figures",
    "views.timing_report": "commands.timing.report",
    "views.timing_size": "commands.timing.size_figures",
    "views.winter_run": "studies.winter_run.figures",
    "views.winter_run_chapter": "studies.winter_run.figures",
    "commands.cohort.figures:NARROW_CHANCE": "api.cohort_warnings",
    "commands.cohort.figures:WIDE_CHANCE": "api.cohort_warnings",
    "commands.cohort.figures:convergence_warnings": "api.cohort_warnings",
    "commands.cohort.figures:coverage_caution": "api.cohort_warnings",
    "commands.cohort.figures:chance_curves": "views.chances",
    "commands.doubling.answer:BY_MODEL": "api.doubling",
    "commands.doubling.figures:NOT_OFFICIAL": "api.doubling",
    "commands.timing.size_figures:total_plot": "views.seasons",
    "commands.cohort.figures:forecast_panels": "studies.cohort.figures",
    "commands.cohort.figures:risk_sentences": "studies.cohort.figures",
    "commands.compare.figures:stock_map": "studies.multistock.figures",
    "commands.scalers.figures:left_out_plot": "studies.scalers.figures",
    "forecast_run:BACKTEST_YEARS": "evaluation.backtest",
    "commands.series:check_threshold": "options.shared",
    "api.in_season_inputs:flat": "options.timing",
    "models.cohort.kernel:pack": "models.cohort.kernel_arrays",
    "models.cohort.nuts:load_nutpie": "models.cohort.nutpie_import",
    "models.pooled.model:LEAST_RUNS": "models.runs",
    "models.pooled.model:neighbourhoods": "models.runs",
    "models.pooled.signals:discounts": "models.discounting",
    "models.pooled.signals:later": "models.discounting",
    "models.pooled.signals:level": "models.discounting",
    "models.pooled.signals:parents_of": "models.runs",
    "timing.size_backtest:SizeOutlook": "timing.size_outlook",
    "commands.forecast.report:DETAILED_STOCKS": "commands.forecast.findings",
    "commands.forecast.report:chance_text": "views.memo",
    "views.memo:cause": "errors",
    "commands.timing.figures:predicted_against_true": "studies.timing.figures",
}
_PREFIX = "salmonlib."
_Target = TypeVar("_Target", bound=Callable[..., Any])
_SPLIT = {old.partition(":")[0] for old in MOVED if ":" in old}


class _SameModule:
    """Loads an old path by putting the new module in its place."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.removeprefix(_PREFIX)]
        sys.modules[module.__name__] = import_module(_PREFIX + new)


class _WithOldNames(SourceFileLoader):
    """Loads a module as usual, and lets it hand on the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            if (new := MOVED.get(f"{module.__name__.removeprefix(_PREFIX)}:{name}")) is None:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(import_module(_PREFIX + new), name)

        vars(module)["__getattr__"] = find
        super().exec_module(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        if (inner := name.removeprefix(_PREFIX)) in MOVED:
            return ModuleSpec(name, _SameModule())  # type: ignore[arg-type]
        if inner in _SPLIT and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def renamed(**new_names: str) -> Callable[[_Target], _Target]:
    """Keep the released names, given as old="new", of a function's arguments or a class's fields.

    If both are passed the old one wins, since `dataclasses.replace` passes every new one. The
    signature shows the old names in their released places, and the new ones after them.
    """

    def decorate(target: Any) -> Any:
        function = target.__init__ if inspect.isclass(target) else target

        @wraps(function)
        def call(*args: Any, **given: Any) -> Any:
            old = {new_names[name]: given.pop(name) for name in new_names if name in given}
            return function(*args, **(given | old))

        signature, old_names = inspect.signature(function), {v: k for k, v in new_names.items()}
        now = signature.parameters.values()
        shown = [p.replace(name=old_names.get(p.name, p.name)) for p in now]
        shown += [
            p.replace(kind=p.KEYWORD_ONLY, default=None if p.default is p.empty else p.default)
            for p in now
            if p.name in old_names
        ]
        vars(call)["__signature__"] = signature.replace(parameters=shown)
        if function is target:
            return call
        target.__init__ = call
        for old, new in new_names.items():
            setattr(target, old, property(attrgetter(new), doc=f"The earlier name of `{new}`."))
        return target

    return decorate
