"""A review's sentences and tables, against the input.

`saved/` has what each release wrote for examples/my_stock, cut after 2023, with --ages 4,5.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import salmonlib
from salmonlib import InputError, ReadOptions, run_review
from salmonlib.datasets import bundled_path

pytestmark = pytest.mark.slow

SAVED = Path(__file__).with_name("saved")
STOCK = pd.read_csv(bundled_path("examples/my_stock"), comment="#")
# stock, year, age, model, mean, median, q10, q90
ELK = [
    ("Elk", 2024, "total", "recommended", 1100, 1000, 700, 1500),
    ("Elk", 2024, "4", "recommended", 650, 600, 400, 900),
    ("Elk", 2024, "5", "recommended", 450, 400, 200, 700),
    ("Elk", 2024, "total", "ricker", 1900, 1200, 500, 3000),
    ("Elk", 2024, "total", "arima", 2000, 500, 100, 4000),
]
BEAR = [("Bear", 2024, "total", "recommended", 210, 200, 100, 300)]


def returns(last=(600, 1400), stock="Elk", **others):
    counts = {2020: (510, 320), 2021: (480, 350), 2022: (620, 290), 2023: (550, 410), 2024: last}
    rows = [(y, age, n) for y, own in counts.items() for age, n in zip((4, 5), own, strict=False)]
    table = pd.DataFrame(rows, columns=["return_year", "age", "returns"])
    return table.assign(**({"stock": stock} if stock else {}), **others)


@pytest.fixture
def save(tmp_path):
    def folder(rows=ELK, command="forecast", options=None, point=None, **tables):
        columns = ["stock", "year", "age", "model", "mean", "median", "q10", "q90"]
        forecast = pd.DataFrame(rows, columns=columns).assign(horizon=1, observed=None)
        tables["forecast"] = forecast.assign(point=point) if point else forecast
        (path := tmp_path / "2024").mkdir(exist_ok=True)
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(path / f"{name}.csv", index=False)
        record = {"format": 1, "command": command, "options": options or {}}
        record |= {"inputs": [{"file": "old.csv"}], "files": [f"{name}.csv" for name in tables]}
        (path / "run.json").write_text(json.dumps(record))
        return path

    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("release", ["be66537", "2c25059"])
def test_a_released_folder_is_set_beside_the_run(release):
    table = STOCK.copy()
    cell = (table["return_year"] == 2021) & (table["age"] == 4)
    before = table["returns"][cell].item()
    table.loc[cell, "returns"] += 500
    result = run_review(SAVED / release, table)

    came = table.query("return_year == 2024 and age > 3").set_index("age")["returns"]
    saved = pd.read_csv(SAVED / release / "forecast.csv")
    ours = saved.query("model == 'recommended'").set_index("age").loc[["4", "5", "total"]]
    review = result.tables["review"]
    assert list(review) == ["stock", "year", "age", "median", "q10", "q90", "observed"]
    assert list(review["observed"]) == [*came, came.sum()]
    assert (review[["median", "q10", "q90"]].values == ours[["median", "q10", "q90"]].values).all()
    below = 1 - came.sum() / ours["median"]["total"]
    assert f"was {came.sum():,.0f} fish, {below:.0%} below the forecast" in result.answer[0]
    assert "That is inside its 80% range" in result.answer[0]
    answers = result.tables["models"].set_index("model")["forecast"]
    assert answers["last_year"] == table.query("return_year == 2023 and age > 3")["returns"].sum()
    assert answers["arima"] == saved.query("model == 'arima' and age == 'total'")["median"].item()
    assert result.answer[2].startswith(
        f"1 past number has since been revised: age 4 in 2021, from {before:,.0f} to "
        f"{before + 500:,.0f}."
    )


@pytest.mark.parametrize(
    ("last", "said"),
    [
        ((600, 1400), "2,000 fish, 2.0 times the forecast of 1,000. That is above its 80% range"),
        (
            (600, 1400),
            "in age 5: 1,400 came, against a forecast of 400. Age 5 came above its range",
        ),
        ((150, 190), "340 fish, 66% below the forecast of 1,000. That is below its 80% range"),
        ((150, 190), "in age 4: 150 came, against a forecast of 600. Age 4 and age 5 came below"),
        (
            (850, 650),
            "50% above the forecast of 1,000. That is inside its 80% range of 700 to 1,500",
        ),
        ((850, 640), "Every age was inside its range."),
    ],
)
def test_the_run_and_its_ages_against_their_ranges(save, last, said):
    assert said in run_review(save(), returns(last)).answer[0]


def test_a_near_miss_shows_the_unrounded_range(save):
    folder = save([("Elk", 2024, "total", "recommended", 1100, 1000, 700, 1960)])
    assert "above its 80% range of 700 to 1,960." in run_review(folder, returns()).answer[0]


@pytest.mark.parametrize(
    ("command", "point", "closer", "best"),
    [
        ("forecast", None, "1", "“Ricker curve”, at 1,900"),
        ("forecast", ["median"] * 4 + ["mean"], "2", "“ARIMA”, at 2,000"),
        ("compare", None, "2", "“ARIMA”, at 2,000"),
    ],
)
def test_each_model_is_judged_by_its_own_answer(save, command, point, closer, best):
    said = run_review(save(command=command, point=point), returns()).answer[1]
    assert f"Of 2 other forecasts for 2024, {closer} came closer" in said
    assert best in said


def test_the_headline_model_is_the_one_reviewed(save):
    result = run_review(save(options={"headline_model": "ricker"}), returns())
    assert result.tables["review"].values.tolist() == [
        ["Elk", 2024, "total", 1200, 500, 3000, 2000]
    ]
    assert "5% above the forecast of 1,900. That is inside" in result.answer[0]


@pytest.mark.parametrize(
    ("last", "spawners", "quantity", "said"),
    [
        ((600, 1400), None, None, "was met if no more than 1,200 were taken"),
        ((600, 1400), None, None, "of 150 from what came would have left 1,850, over the goal"),
        ((500, 400), None, None, "would have left 750, short of the goal"),
        ((300, 400), None, None, "was missed: even with no harvest, the run was 100 short"),
        ((600, 1400), 790, None, "of 800 to 1,200 was missed, with 790 spawners"),
        ((600, 1400), 1300, None, "was exceeded, with 1,300 spawners"),
        ((500, 400), None, "escapement", "was met, with 900 spawners"),
    ],
)
def test_the_goal(save, last, spawners, quantity, said):
    goal = {"stock": "Elk", "year": 2024, "lower": 800, "upper": 1200, "safe_harvest": 150}
    table = returns(last)
    if spawners:
        table["spawners"] = table["return_year"] - 2024 + spawners
    assert said in run_review(save(goals=[goal], options={"quantity": quantity}), table).answer[0]


def test_revised_blanked_and_filled_numbers_are_listed(save):
    then = returns(()).rename(columns={"return_year": "year"}).drop(index=2)
    now = returns().drop(index=5)
    now.loc[0, "returns"] = 515
    result = run_review(save(returns=then), now)
    ages = result.tables["revisions"].query("age != 'total'").fillna(-1)
    assert ages[["year", "age", "then", "now"]].values.tolist() == [
        [2020, "4", 510, 515],
        [2021, "4", -1, 480],
        [2022, "5", 290, -1],
    ]
    assert "age 4 in 2021, from blank to 480; age 5 in 2022, from 290 to blank" in result.answer[2]


def test_a_table_in_other_units_is_warned_of():
    result = run_review(SAVED / "2c25059", STOCK.assign(returns=STOCK["returns"] / 1000))
    assert any(text.startswith("Most past totals differ") for text in result.warnings)


def test_many_stocks_are_counted_and_the_rest_named(save):
    others = [(name, *BEAR[0][1:]) for name in ("Lost", "Late")]
    sums = [{"stocks": "Elk; Bear", "year": 2024, "median": 1250, "q10": 900, "q90": 1700}]
    goals = [
        {"stock": name, "year": 2024, "lower": 500, "upper": None, "safe_harvest": 0}
        for name in ("Elk", "Bear")
    ]
    table = pd.concat([returns(), returns((90, 60), "BEAR"), returns((), "Late")])
    result = run_review(save([*ELK, *BEAR, *others], sum=sums, goals=goals), table)
    assert result.answer[0].startswith(
        "Of 2 runs in 2024, 1 came inside the forecast's 80% range. Elk came above it. "
        "Together they came to 2,150 fish, 72% above"
    )
    assert "1 fell short (Bear); for 1, it depends on the harvest." in result.answer[0]
    assert "Missing from the table, so not reviewed: Lost." in result.warnings
    assert "no whole 2024 run yet for Late" in result.answer[-1]
    assert "Bear" in result.report().html()


@pytest.mark.parametrize(("then", "now"), [("old", None), ("old", "Elk"), ("Elk", None)])
def test_a_lone_stock_is_matched_whatever_the_files_are_called(save, write, then, now):
    folder = save([(then, *row[1:]) for row in ELK])
    result = run_review(folder, write(returns(stock=now).to_csv(index=False), "new.csv"))
    whose = " for Elk" if "Elk" in (then, now) else ""
    assert result.answer[0].startswith(f"The 2024 run{whose} was 2,000")


def test_another_river_is_refused_unless_it_is_named(save):
    with pytest.raises(InputError, match="has Bear, but the forecast is of Elk"):
        run_review(save(), returns(stock="Bear"))
    assert "2,000" in run_review(save(), returns(stock="Bear"), stock="Bear").answer[0]


@pytest.mark.parametrize(("last", "said"), [((), "ends with 2023"), ((600,), "some of its ages")])
def test_a_run_that_has_not_come(save, last, said):
    with pytest.raises(InputError, match=f"the 2024 run has not come yet: .*{said}"):
        run_review(save(), returns(last))


@pytest.mark.parametrize("command", ["gp", "ensemble"])
def test_a_series_needs_no_predictors_and_may_end_in_no_fish(save, command):
    folder = save(BEAR, command, {"response": "Adults", "predictors": ["flow"]})
    result = run_review(folder, pd.DataFrame({"year": [2023, 2024], "Adults": [120, 0]}))
    assert "was 0 fish, 100% below the forecast of 200. That is below" in result.answer[0]
    assert "Adults" not in result.report().html()


def test_cohorts_are_added_up_by_return_year(save):
    table = pd.read_csv(bundled_path("examples/cohort"), comment="#")
    cells = table.set_index("year")
    rows = [("old", 2024, age, "recommended", 9, 9, 1, 99) for age in ("total", "1", "2", "3")]
    result = run_review(save(rows, "cohort", {"stock": "old", "ages": [2, 3]}), table)
    came = [cells.at[2024 - age, f"ocean{age}"] for age in (1, 2, 3)]
    assert list(result.tables["review"]["observed"]) == [*came, sum(came[1:])]
    assert "The total leaves out age 1." in result.report().html()


@pytest.mark.parametrize("inside", [".", "review"])
def test_the_saved_folder_is_never_written_to(cli, save, write, inside):
    folder, file = save(), write(returns().to_csv(index=False))
    before = contents(folder)
    assert cli("review", folder, file, "--out", folder / inside).exit_code == 2
    with pytest.raises(InputError, match="would replace this input"):
        run_review(folder, file).write(folder)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("run.json", None, "has no run.json"),
        ("run.json", "[1]", "is damaged"),
        ("forecast.csv", None, "is missing"),
        ("forecast.csv", "stock;year\nElk;2024", "is not as salmonlib wrote it"),
    ],
)
def test_a_damaged_folder(save, name, content, said):
    path = save() / name
    path.write_text(content) if content else path.unlink()
    with pytest.raises(InputError, match=said):
        run_review(path.parent, returns())


def test_a_folder_of_another_command(save):
    with pytest.raises(InputError, match="holds a run of timing"):
        run_review(save(command="timing"), returns())


def test_todays_folder_is_read_by_its_settings_and_the_review_repeats(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wild = STOCK[["return_year", "age", "returns"]].rename(columns={"return_year": "When"})
    table = pd.concat([wild.assign(origin="wild"), wild.assign(origin="hatchery", returns=7)])
    table.query("When < 2024").to_csv("old.csv", index=False)
    table.to_csv("new.csv", index=False)
    reading = ReadOptions(columns={"return_year": "When"}, where={"origin": "wild"})
    salmonlib.run_forecast(
        "old.csv", models="mean4", from_year=2022, ages="3,4", reading=reading, out="2024"
    )
    came = wild.query("When == 2024").set_index("age")["returns"]

    def total(*words):
        assert cli("review", *words, "--out", "out").exit_code == 0
        return pd.read_csv("out/review.csv")["observed"].iloc[-1]

    assert total("2024", "new.csv", "--ages", "4,5") == came[4] + came[5]
    assert total("2024", "new.csv") == came[3] + came[4]
    assert pd.read_csv("out/revisions.csv").empty
    shutil.move("out", "first")
    assert total("--settings", "first") == came[3] + came[4]
    # Settings that were edited for next year no longer say how this run was read.
    path = Path("2024/settings.toml")
    path.write_text(path.read_text().replace("wild", "hatchery"))
    assert total("2024", "new.csv") == came[3] + came[4]


def test_a_lone_rival(save):
    said = run_review(save([ELK[0], ELK[4]]), returns()).answer[1]
    assert said.startswith("The only other forecast for 2024, “ARIMA”, at 500, came no closer.")
