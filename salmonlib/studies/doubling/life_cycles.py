"""Simulated life cycles: what the component model can recover, and what fools production."""

from dataclasses import replace
from math import expm1

import pandas as pd

from salmonlib.doubling import ComponentModel, LifeCycle, Procedure, Production, simulate_life_cycle
from salmonlib.doubling.components import ComponentFit
from salmonlib.doubling.life_cycle import AGES, observe
from salmonlib.parallel import parallel_map, seeded
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.page.cache import once

ERROR_CV, REPLICATES = 0.25, 10
BEFORE = LifeCycle()
RESTORED = replace(BEFORE, alpha=2 * BEFORE.alpha)
# Spawners crowd each other, so catching more of them leaves more juveniles. We picked these rates
# for a large rise in production: they show what can happen, not what is usual.
CROWDED = LifeCycle(1500, 0.001, "ricker", 0.15, harvest=(0, 0, 0), survival_sd=0.15)
FISHED = replace(CROWDED, harvest=(0.7, 0.5, 0.5))
# The report's own two examples, in which nothing is ours to pick.
_APPENDIX_A = LifeCycle(4000, 0.001, "ricker", expm1(0.02) ** 0.5, survival_sd=0)
HARVEST_CHANGES = {
    "Appendix A's two examples": (
        replace(_APPENDIX_A, harvest=(0.2, 0.3, 0.5)),
        replace(_APPENDIX_A, harvest=(0.4, 0.6, 0.3)),
    ),
    "No fishing, then heavy fishing": (CROWDED, FISHED),
}
HARVEST_REPLICATES = 100
# Errors in six counts partly cancel in their sum.
_ON_THE_SUM = Procedure(cv=ERROR_CV / 2)


def _estimates(before: LifeCycle, after: LifeCycle, *labels: object) -> pd.DataFrame:
    rng = seeded(SEED, *labels)
    return observe(simulate_life_cycle(before, after, rng), ERROR_CV, rng)


def truth(before: LifeCycle, after: LifeCycle) -> pd.Series:
    """The values that the fit should find, under its names."""
    values = {name: getattr(before, name) for name in ("alpha", "beta", "mjpi", "survival_sd")}
    values |= {"survival2": before.survival[0], "mjpi_ratio": after.mjpi / before.mjpi}
    values |= {"survival2_ratio": after.survival[0] / before.survival[0]}
    values |= {f"maturation{age}": rate for age, rate in enumerate(before.maturation, start=2)}
    for period, regime in [("before", before), ("after", after)]:
        values |= {f"harvest{a}_{period}": h for a, h in zip(AGES, regime.harvest, strict=True)}
    return pd.Series(values)


def _restored_summary(replicate: int) -> pd.DataFrame:
    fit = ComponentModel().fit(_estimates(BEFORE, RESTORED, "restored", replicate))
    return fit.summary().join(truth(BEFORE, RESTORED).rename("true"), how="inner")


@once
def recovery() -> pd.DataFrame:
    """Over several simulated streams: the typical estimate, and the intervals that held."""
    fits = pd.concat(parallel_map(_restored_summary, range(REPLICATES)))
    fits["held"] = fits["true"].between(fits["lower"], fits["upper"])
    typical = dict.fromkeys(["true", "median", "lower", "upper"], "median")
    return fits.groupby("parameter", sort=False).agg(typical | {"held": "sum"})


@once
def confounding() -> dict[str, ComponentFit]:
    table = _estimates(BEFORE, RESTORED, "restored", 0)
    return {
        "With juvenile counts": ComponentModel().fit(table),
        "Without": ComponentModel().fit(table.drop(columns="juveniles")),
    }


def _verdicts(table: pd.DataFrame) -> dict:
    production = Production.of(table.index, table["production"])
    attained = {f"attained_{k}": value for k, value in _ON_THE_SUM.attained(production).items()}
    return _ON_THE_SUM.lasting(production) | attained


@once
def harvest_change() -> tuple[dict, pd.DataFrame, ComponentFit]:
    """Both verdicts on production, its smoothed series, and the component model's view."""
    table = _estimates(CROWDED, FISHED, "harvest")
    fit = _ON_THE_SUM.fit(Production.of(table.index, table["production"]))
    return _verdicts(table), fit.smoothed().reset_index(), ComponentModel("ricker").fit(table)


@once
def harvest_verdicts() -> pd.DataFrame:
    """Both verdicts on many streams in which only the harvest changes."""
    return pd.DataFrame(
        {"scenario": name} | _verdicts(_estimates(before, after, name, replicate))
        for name, (before, after) in HARVEST_CHANGES.items()
        for replicate in range(HARVEST_REPLICATES)
    )


def unfished_production() -> pd.Series:
    """Sixty years for Figure 2. The report does not print its parameters, so these are ours."""
    cycle = LifeCycle(alpha=200, harvest=(0, 0, 0), survival_sd=0.5)
    return simulate_life_cycle(cycle, cycle, seeded(SEED, "figure 2"), range(1, 61))["production"]
