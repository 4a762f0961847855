"""Each claim that opens a report, worked out again from the input with plain pandas.

Only our own forecasts are taken from the command's files. Outcomes and rivals come from the table.
"""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

from salmonlib import run_forecast
from tests.advice import CASES

pytestmark = pytest.mark.slow


def random_table(seed, stock="Alder"):
    """Skewed ages with a wandering level. Some tables have no ages, and some have a gap."""
    rng = np.random.default_rng(seed)
    years = np.arange(rng.integers(1985, 2000), 2024)
    level = 9 + np.cumsum(rng.normal(0, 0.3, len(years) + 6))
    ages = {3: -2.5, 4: 0.0, 5: -0.7, 6: -3.0}
    table = pd.DataFrame({"stock": stock, "return_year": years})
    for age, share in ages.items():
        noise = rng.normal(0, rng.uniform(0.2, 1.2), len(years))
        table[f"age{age}"] = np.exp(level[years - years[0] + 6 - age] + share + noise).round()
    if seed % 4 == 1:
        table = table[["stock", "return_year"]].assign(returns=table.filter(like="age").sum(axis=1))
    if seed % 3 == 2:
        table = table[table["return_year"] != 2015]
    return table


def runs_in(table):
    return table.set_index("return_year").drop(columns="stock").sum(axis=1)


def value_of(text):
    number, _, size = text.partition(" ")
    return float(number.replace(",", "")) * {"": 1, "million": 1e6}[size]


def sign_flip_p(differences):
    signs = np.array(list(itertools.product([-1, 1], repeat=len(differences))))
    return (np.abs(signs @ differences) >= abs(differences.sum()) - 1e-9).mean()


def check_comparison(text, median, runs):
    recent = runs.tail(5).mean()
    found = re.search(r"That is (.+?) the mean of the last 5 runs \((.+?)\)(.*?)\. ", text)
    how, mean, superlative = found.groups()
    assert value_of(mean) == pytest.approx(recent, rel=0.05)
    change = median / recent - 1
    if abs(change) < 0.05:
        assert (how, superlative) == ("close to", "")
        return
    side = "above" if change > 0 else "below"
    assert how == (f"{change + 1:.1f} times" if change >= 1 else f"{abs(change):.0%} {side}")
    word, passed = ("largest", runs >= median) if change > 0 else ("smallest", runs <= median)
    if passed.tail(5).any():
        assert superlative == ""
    elif passed.any():
        assert superlative == f", and would be the {word} since {runs.index[passed].max()}"
    else:
        assert superlative == f", and would be the {word} of the {len(runs) + 1} on record"


def check_usual_and_last(text, past, runs):
    pattern = r"The mean of the last 10 is (.+?), and of all (\d+) since (\d+), (.+?)\. "
    decade, count, first, whole = re.search(pattern, text).groups()
    assert (int(count), int(first)) == (len(runs), runs.index[0])
    assert value_of(decade) == pytest.approx(runs.tail(10).mean(), rel=0.05)
    assert value_of(whole) == pytest.approx(runs.mean(), rel=0.05)
    assert f"The 2023 run was {runs[2023]:,.0f} fish" in text
    said = re.search(r"would have been (.+?)\.(?!\d)", text)[1]
    assert value_of(said) == pytest.approx(past.at[2023, "median"], rel=0.05)
    assert not re.search(r"--\w|median|error|Tested", text)


def check_record(text, past, runs):
    came, ours = runs[past.index], past["median"]
    errors, held = ours / came - 1, came.between(past["q10"], past["q90"]).sum()
    assert f"Tested on {len(past)} past years" in text
    assert (
        f"missed by {errors.abs().mean():.0%} on average ({errors.abs().median():.0%} in a typical "
        f"year) and had the outcome inside its 80% range in {held}."
    ) in text
    if found := re.search(r"It ran too (high|low) in (\d+) of the (\d+)", text):
        sign = 1 if found[1] == "high" else -1
        assert (int(found[2]), int(found[3])) == ((sign * errors > 0).sum(), len(past))
        assert sign * errors.median() > 0
    if found := re.search(r"median error was (\d+%)", text):
        assert found[1] == f"{abs(errors.median()):.0%}"
    last = errors.tail(3)
    streak = (last >= 0.2).all() or (last <= -0.2).all()
    assert streak == ("by {:.0%}, {:.0%} and {:.0%}.".format(*last.abs()) in text)
    assert not (streak and "no clear bias" in text)

    own, theirs = (ours - came).abs(), (runs.rolling(4).mean().shift()[past.index] - came).abs()
    gain, clear = 1 - own.sum() / theirs.sum(), sign_flip_p((own - theirs).to_numpy()) <= 0.05
    rival = "than the mean of the last 4 runs"
    if not clear:
        assert f"did not do clearly better or worse {rival}" in text
    elif gain > 0:
        assert f"clearly better {rival}, with {gain:.0%} less error" in text
    else:
        assert f"clearly worse {rival}, with {-gain:.0%} more error" in text


def our_totals(table):
    return table[(table["model"] == "recommended") & (table["age"] == "total")].set_index("year")


@pytest.mark.parametrize("seed", range(12))
def test_the_opening_is_true_of_the_table(seed):
    table = random_table(seed)
    result, runs = run_forecast(table, models=["last_year"]), runs_in(table)
    coming = our_totals(result.tables["forecast"]).loc[2024]
    said = re.search(r"about (.+?) fish \(80% range (.+?) to (.+?)\)", result.answer[0]).groups()
    assert list(map(value_of, said)) == pytest.approx(list(coming[["median", "q10", "q90"]]), 0.05)
    check_comparison(result.answer[0], coming["median"], runs)
    past = our_totals(result.tables["backtest"])
    check_usual_and_last(result.answer[0], past, runs)
    check_record(result.answer[1], past, runs)


def test_the_opening_of_several_stocks_is_true_of_their_sum():
    tables = [random_table(seed, f"Stock {seed}") for seed in (0, 3, 4)]
    result = run_forecast(pd.concat(tables), models=["last_year"])
    runs = pd.concat(map(runs_in, tables), axis=1).dropna().sum(axis=1).sort_index()
    made = pd.concat([result.tables["backtest"], result.tables["forecast"]])
    added = our_totals(made)["median"].groupby("year").sum()
    past = result.tables["sum_backtest"].set_index("year").assign(median=added)
    check_comparison(result.answer[0], added[2024], runs)
    check_usual_and_last(result.answer[0], past, runs)
    check_record(result.answer[1].partition("Stock by stock")[0], past, runs)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_simple_rule_is_given_and_scored_by_its_own_answer(seed):
    table = random_table(seed)
    runs = runs_in(table)
    ahead = pd.concat([runs, pd.Series({2024: np.nan})])
    rules = {
        "last_year": ahead.shift(),
        "mean4": ahead.shift().rolling(4).mean(),
        "mean6": ahead.shift().rolling(6).mean(),
        "four_years_ago": runs.rename(lambda year: year + 4),
    }
    tables = run_forecast(table, models=list(rules)).tables
    rows = pd.concat([tables["backtest"], tables["forecast"]]).query("age == 'total'")
    medians = rows.pivot(index="year", columns="model", values="median")
    scored = medians.dropna().index.intersection(runs.index)
    for name, rule in rules.items():
        given = medians[name].dropna()
        assert list(given) == pytest.approx(list(rule[given.index]))
        mae = (rule - runs)[scored].abs().mean()
        assert tables["scores"].set_index("model").at[name, "mae"] == pytest.approx(mae)
        ranks = tables["ranks"].query("age == 'total'").set_index("model")
        assert ranks.at[name, "mae"] == pytest.approx(mae)


def test_a_published_model_is_shown_and_scored_by_its_authors_number():
    table = random_table(0).set_index("return_year")
    result = run_forecast(table.reset_index(), models=["sibling_simple", "sibling_log_power"])

    def by_hand(year, form):
        past = table.loc[: year - 1]
        total = past["age3"].tail(5).mean()
        for age in (4, 5, 6):
            # The first pair is of the first brood whose youngest age was seen.
            pairs = pd.DataFrame({"x": past[f"age{age - 1}"].shift(), "y": past[f"age{age}"]})
            x, y = pairs.iloc[age - 3 :].to_numpy().T
            now = past[f"age{age - 1}"].iloc[-1]
            if form == "sibling_simple":
                total += now * (x @ y) / (x @ x)
            else:
                line = np.polyfit(np.log(x), np.log(y), 1)
                variance = np.mean((np.log(y) - np.polyval(line, np.log(x))) ** 2)
                total += np.exp(np.polyval(line, np.log(now)) + variance / 2)
        return total

    runs, scores = runs_in(table.reset_index()), result.tables["scores"].set_index("model")
    other_models = next(s for s in result.sections if s.title == "Other models")
    shown = other_models.parts[0].frame.set_index("Model")["Forecast"]
    names = {"sibling_simple": "Sibling ratio", "sibling_log_power": "Sibling regression"}
    for form, name in names.items():
        assert shown[name] == pytest.approx(by_hand(2024, form))
        assert scores.at[form, "n"] == 15
        mae = np.mean([abs(by_hand(year, form) - runs[year]) for year in range(2009, 2024)])
        assert scores.at[form, "mae"] == pytest.approx(mae)


def test_the_year_that_makes_a_huge_mean_miss_is_named():
    file = CASES / "one_tiny_year.csv"
    result, runs = run_forecast(file), pd.read_csv(file, index_col=0).iloc[:, 0]
    past = our_totals(result.tables["backtest"])
    misses = (past["median"] / runs[past.index] - 1).abs()
    assert f"({misses.median():.0%} in a typical year)" in result.answer[1]
    assert f"Most of that average comes from {runs.idxmin()}" in result.answer[1]
    assert f"the average is {misses.drop(runs.idxmin()).mean():.0%}." in result.answer[1]


def test_an_age_that_has_died_out_is_forecast_as_no_fish():
    table = random_table(0)
    table.loc[table["return_year"] > 2000, "age6"] = 0
    forecast = run_forecast(table, models=["last_year"]).tables["forecast"]
    dead = forecast[forecast["age"] == "6"].set_index("model")
    assert dead["median"].eq(0).all()
    assert dead.at["recommended", "q975"] == 0
    ours = forecast[forecast["model"] == "recommended"].set_index("age")["mean"]
    assert ours.drop("total").sum() == pytest.approx(ours["total"])


def test_an_age_of_almost_no_fish_gives_no_model_an_absurd_range():
    table = random_table(0)
    table.loc[table.index[::3], "age5"] = 0.01
    forecast = run_forecast(table).tables["forecast"]
    others, largest = forecast[forecast["model"] != "recommended"], runs_in(table).max()
    assert others["q975"].max() == pytest.approx(4 * largest)
    ours = others[others["model"].isin(["exponential_smoothing", "arima", "sibling_kalman"])]
    assert ours["model"].nunique() == 3
    assert ours["q90"].max() < 2 * largest


def test_without_spawners_the_parents_are_not_credited():
    cycle = np.tile([9000, 1000, 400, 2500], 8) * np.random.default_rng(0).uniform(0.8, 1.2, 32)
    table = pd.DataFrame({"return_year": range(1992, 2024), "returns": cycle.round()})
    result = run_forecast(table, models=["last_year"])
    moved = next(s for s in result.sections if s.title == "What moved it")
    steps = list(moved.parts[1].frame["Step"])
    assert "The runs of a generation before" in steps
    assert "The parents" not in steps
    line = cycle.round()[::4].mean()
    said = re.search(r"4-year cycle, and this line of it has averaged (.+?)\. ", result.answer[0])
    assert value_of(said[1]) == pytest.approx(line, rel=0.05)


def test_a_threshold_in_thousands_is_printed_in_fish():
    table = random_table(1).assign(returns=lambda t: t["returns"] / 1000)
    answer = run_forecast(table, units="thousands", threshold=12.5, models=["last_year"]).answer
    assert "falls below 12,500 is" in answer[0]
