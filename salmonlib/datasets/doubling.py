"""Central Valley Chinook escapement from GrandTab, and simulated streams."""

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public, public_file
from salmonlib.datasets.ocean import central_valley_catch
from salmonlib.doubling.accounting import kingprod_production, production_from_counts
from salmonlib.doubling.life_cycle import LifeCycle, observe, simulate_life_cycle
from salmonlib.doubling.production import BASELINE
from salmonlib.doubling.scenarios import Scenario, autoregression, lognormal_factor
from salmonlib.parallel import seeded
from salmonlib.readers.doubling import read_production

GRANDTAB, HARVEST_FILE = "grandtab_detail_*.csv", "SIdata.csv"
TARGETS_FILE, TAGS_FILE = "doubling_goals.csv", "hatchery_fish_fate2010_2012.csv"
LAST_YEAR = 2024
SEED = 1967

# Stream and run -> the (table, heading) parts of its in-river count, and its hatchery's heading.
# GrandTab's own totals take a missing survey as zero, so we add up the parts.
_MAINSTEM = "Sacramento River Mainstem TOTAL"
_BELOW_WEIR, _ABOVE_WEIR = "Battle Creek 5/ Downstr. CNFH", "Battle Creek 5/ Upstr. CNFH 3/"
_STREAMS: dict[str, tuple[list[tuple[int, str]], str | None]] = {
    "Sacramento River, fall": ([(7, _MAINSTEM), (8, _MAINSTEM)], None),
    "Battle Creek, fall": ([(7, _BELOW_WEIR), (7, _ABOVE_WEIR)], "Battle Creek 5/ CNFH"),
    "Clear Creek, fall": ([(7, "Clear Ck")], None),
    "Cottonwood Creek, fall": ([(7, "Cottonwood")], None),
    "Cow Creek, fall": ([(7, "Cow Ck")], None),
    "Bear Creek, fall": ([(7, "Bear Ck")], None),
    "Paynes Creek, fall": ([(7, "Paynes Ck")], None),
    "Antelope Creek, fall": ([(8, "Antelope Ck")], None),
    "Mill Creek, fall": ([(8, "Mill Ck")], None),
    "Deer Creek, fall": ([(8, "Deer Ck")], None),
    "Butte Creek, fall": ([(9, "Butte Ck 1/")], None),
    "Feather River, fall": ([(9, "In-River 2/")], "Hatchery 2/"),
    "Yuba River, fall": ([(9, "Yuba River 3/")], None),
    "American River, fall": ([(9, "In-River 4/5/")], "Nimbus Hatchery"),
    "Cosumnes River, fall": ([(10, "Cosumnes River")], None),
    "Mokelumne River, fall": ([(10, "Mokelumne River In-River")], "Mokelumne River Hatchery"),
    "Stanislaus River, fall": ([(10, "Stanislaus River")], None),
    "Tuolumne River, fall": ([(10, "Tuolumne River")], None),
    "Merced River, fall": ([(10, "Merced River In-River")], "Merced River Hatchery 1/"),
    "Sacramento River, late fall": ([(2, "TOTAL...4")], None),
    "Sacramento River, winter": ([(3, "TOTAL In-River")], None),
    "Sacramento River, spring": ([(4, _MAINSTEM)], None),
    "Mill Creek, spring": ([(4, "Mill Ck")], None),
    "Deer Creek, spring": ([(4, "Deer Ck")], None),
    "Big Chico Creek, spring": ([(4, "Big Chico Ck")], None),
    "Butte Creek, spring": ([(4, "Butte Ck 6/")], None),
}
_HATCHERIES = {
    "Coleman National Fish Hatchery": "Battle Creek",
    "Feather River Hatchery": "Feather River",
    "Nimbus Fish Hatchery": "American River",
    "Mokelumne Hatchery": "Mokelumne River",
    "Merced River Fish Facility": "Merced River",
}


def grandtab(number: int) -> pd.DataFrame:
    """One of GrandTab's ten tables: a row a year, and its own headings."""
    table = read_production(public_file(f"grandtab_detail_{number}.csv")).table
    return table.pivot(index="year", columns="stream", values="production")


def _surveyed_escapement() -> pd.DataFrame:
    numbers = {number for parts, _ in _STREAMS.values() for number, _ in parts}
    years = pd.RangeIndex(BASELINE[0], LAST_YEAR + 1, name="year")
    tables = {number: grandtab(number).reindex(years) for number in sorted(numbers)}
    # Fall Chinook are seldom let past Coleman's weir, so a blank there means none.
    tables[7] = tables[7].fillna({_ABOVE_WEIR: 0})
    streams = []
    for name, (parts, hatchery) in _STREAMS.items():
        spawners = sum(tables[number][heading] for number, heading in parts)
        # A blank at a hatchery is a year in which it took no fish.
        entered = tables[parts[0][0]][hatchery].fillna(0) if hatchery else 0.0
        streams.append(pd.DataFrame({"stream": name, "spawners": spawners, "hatchery": entered}))
    return pd.concat(streams).reset_index()


def _simulated_escapement() -> pd.DataFrame:
    streams = []
    for name, ratio, baseline_years, u, h in [
        ("A", 5.0, 25, 0.1, 0.2),
        ("B", 2.2, 25, 0.45, 0.4),
        ("C", 1.0, 23, 0.1, 0.0),
        ("D", 0.5, 25, 0.05, 0.0),
        ("E", 3.0, 6, 0.1, 0.0),
    ]:
        rng, years_after = seeded(SEED, name), LAST_YEAR - BASELINE[1]
        scenario = Scenario(
            ratio=ratio,
            autocorrelation=0.4,
            error_cv=0.25,
            years_after=years_after,
            baseline_years=baseline_years,
        )
        run = scenario.simulate(rng, 1)[0]
        share = h * rng.beta(6, 4, len(run.years))
        counts = {"spawners": run.estimate * (1 - share), "hatchery": run.estimate * share}
        labels = {"stream": f"Simulated {name}", "year": run.years}
        streams.append(pd.DataFrame(labels | counts | {"u": u, "h": h}))
    return pd.concat(streams, ignore_index=True)


def _with_u_and_h(table: pd.DataFrame) -> pd.DataFrame:
    """A stream that the report's table omits gets zeros; any constant cancels from the ratio."""
    table = table.assign(u=0.0, h=0.0)
    for row in bundled("doubling/u_and_h").fillna("").itertuples():
        stream = table["stream"] == f"{row.stream}, fall"
        table.loc[stream, ["u", "h"]] = row.u, row.h
        for span in row.years_with_no_h.split():
            table.loc[stream & table["year"].between(*map(int, span.split("-"))), "h"] = 0.0
    return table


def central_valley(*, ocean_catch: bool = False) -> pd.DataFrame:
    """Escapement, u, h and `production`, by stream and year.

    By default that is freshwater production, which is simulated without the public files. With
    `ocean_catch` it is natural production, as the law defines it, for 1976-2020.
    """
    if ocean_catch:
        catch, table = central_valley_catch(), _with_u_and_h(_surveyed_escapement())
        table = table[table["year"].isin(catch.index)].reset_index(drop=True)
        return table.join(production_from_counts(table, catch))
    real = has_public("doubling")
    table = _with_u_and_h(_surveyed_escapement()) if real else _simulated_escapement()
    return table.assign(production=kingprod_production(table))


def listed_targets() -> pd.Series:
    """Targets for the natural production of the fall runs, from a second-hand list."""
    table = pd.read_csv(public_file(TARGETS_FILE), index_col="watershed")["doubling_goal"]
    # Six small creeks share these two values, which look like fillers.
    return table[~table.isin([165, 204])].rename(lambda name: f"{_river(name)}, fall")


def _river(name: str) -> str:
    return name.strip().removeprefix("Upper ")


def measured_hatchery_shares() -> pd.DataFrame:
    """The hatchery-born share of each fall run in 2010-2012, from coded-wire tags.

    `river` is among the spawners, and `run` takes in the stream's hatchery too. Each is weighted
    by escapement. The file's other rows are assumptions, or weirs.
    """
    table = pd.read_csv(public_file(TAGS_FILE))
    table = table[table["Source"].str.startswith("CWT") & table["Run"].str.startswith("Fall")]
    places = table["Trib"].map(_river)
    fish = pd.DataFrame(
        {"born": table["Hatchery"] * table["Total_escape"], "all": table["Total_escape"]}
    )
    shares = {}
    for part, streams in [("river", places), ("run", places.replace(_HATCHERIES))]:
        sums = fish.groupby(streams + ", fall").sum()
        shares[part] = sums["born"] / sums["all"]
    return pd.DataFrame(shares).reindex(list(_STREAMS)).dropna().rename_axis("stream")


def exploitation_rates() -> pd.Series:
    """The share of Sacramento fall Chinook caught, at sea and in the river, from 1983."""
    return pd.read_csv(public_file(HARVEST_FILE), index_col="Year")["ExploitR"] / 100


def example_streams() -> pd.DataFrame:
    """Three simulated streams in one ocean, which was kinder after 1991.

    The ocean alone raises each by about half. Restoration multiplies that by 3 in Restored Creek,
    by 1.4 in Lucky Creek, and by 1 in Control Creek.
    """
    rng, years = seeded(SEED, "example"), np.arange(BASELINE[0], LAST_YEAR + 1)
    after = years > BASELINE[1]
    ocean = (autoregression(rng, 0.5, years.shape) + after).round(2)
    streams = []
    for name, mean, gain in [("Restored", 800, 3.0), ("Lucky", 2500, 1.4), ("Control", 1500, 1.0)]:
        own, error = (lognormal_factor(rng.standard_normal(len(years)), 0.2) for _ in range(2))
        estimate = (mean * gain**after * np.exp(0.4 * ocean) * own * error).round().astype(int)
        columns = {"production": estimate, "se": (0.2 * estimate).round().astype(int)}
        streams.append(
            pd.DataFrame({"stream": f"{name} Creek", "year": years, **columns, "ocean": ocean})
        )
    return pd.concat(streams, ignore_index=True)


def example_counts() -> pd.DataFrame:
    """The counts behind two of `example_streams`. Lucky Creek has a hatchery that grew."""
    table = example_streams().query("stream != 'Control Creek'")
    later = table["year"] > BASELINE[1]
    share = (table["stream"] == "Lucky Creek") * np.where(later, 0.5, 0.2)
    fish = table["production"] / (1 - share)
    at_sea = fish * np.where(later, 0.4, 0.6)
    returns = (fish - at_sea) / 1.1
    counts = {
        "escapement": returns * (1 - 0.8 * share),
        "hatchery_returns": returns * 0.8 * share,
        "river_catch": 0.1 * returns,
        "ocean_catch": at_sea,
    }
    whole = pd.DataFrame(counts).round().astype(int)
    return table[["stream", "year"]].join(whole).assign(hatchery_share=share)


def example_components() -> pd.DataFrame:
    """Estimates from a simulated stream whose juvenile curve is 2.5 times as high after 1991."""
    rng, before = seeded(SEED, "components"), LifeCycle()
    true = simulate_life_cycle(before, LifeCycle(alpha=2.5 * before.alpha), rng)
    counts = observe(true, 0.25, rng).round().astype(int).reset_index()
    return counts.assign(stream="Habitat Creek")[["stream", *counts]]
