"""A biologist's own table: what it is, what may predict it, and whether our advice works."""

import json

import numpy as np
import pandas as pd
import pytest

from salmonlib import run_cohort
from salmonlib.api.cohort_inputs import read_inputs
from salmonlib.datasets.cohort import simulate_cohorts
from salmonlib.errors import InputError
from salmonlib.models.cohort import Cohorts
from salmonlib.readers import ReadOptions
from salmonlib.readers.cohort import read_cohorts
from salmonlib.readers.indices import IndexRequest, read_index
from tests.advice import CASES, advised

pytestmark = pytest.mark.slow

AGES = ["ocean1", "ocean2", "ocean3"]
SEA_WINTERS = CASES / "cohorts_for_an_index.csv"


def simulate(**settings):
    return simulate_cohorts(np.random.default_rng(0), **settings)


def noise(seed=1):
    return np.random.default_rng(seed).normal(10, 1, 24).round(2)


def by_return_year(table):
    return table.assign(**{name: table[name].shift(age) for age, name in enumerate(AGES, 1)})


def inputs(table, ages=None, covariates=None, indices=(), reading=None):
    return read_inputs(table, ages, covariates, indices, None, False, reading)


def cohorts(given):
    return Cohorts.of(given.history, given.stock)


def said(given):
    return " ".join([*given.warnings, *given.sources[0].warnings])


def assert_same_fish(table, expected):
    pd.testing.assert_frame_equal(table[list(expected)], expected, check_dtype=False)


@pytest.fixture
def follow(cli, write, monkeypatch):
    """Run the command up to its fit, then again with each piece of advice in its refusal."""
    reached = []

    def stop(history, *_):
        reached.append(Cohorts.of(history, history.stock_names[0]))
        raise InputError("reached the fit")

    monkeypatch.setattr("salmonlib.api.cohort.fit_all", stop)

    def run(table, *options):
        file = write(table.to_csv(index=False))
        refusal = cli("cohort", file, *options)
        assert refusal.exit_code == 2
        assert not reached
        for advice in advised(refusal.output):
            assert "reached the fit" in cli("cohort", file, *options, *advice).output
        return reached

    return run


def test_one_sea_winter_fish_are_in_the_run_and_an_index_can_be_named():
    index = f"warmth={CASES / 'yearly_index.csv'}"
    given = inputs(SEA_WINTERS, covariates="warmth", indices=index)
    assert cohorts(given).total_ages == (1, 2)
    assert list(cohorts(given).covariates) == ["warmth"]
    assert cohorts(given).covariates.at[2024, "warmth"] == 0.11
    assert any("--ages 2" in note for note in given.sources[0].notes)
    assert "no smolt count for 2024" in said(given)


def test_a_data_frame_and_plain_values_give_the_answer_of_the_file(cli, tmp_path):
    index = CASES / "yearly_index.csv"
    options = ["--index", f"warmth={index}", "--covariates", "warmth", "--no-backtest"]
    printed = cli("cohort", SEA_WINTERS, *options, "--draws", 500, "--out", tmp_path)
    assert printed.exit_code == 0
    assert "Covariates screened: warmth. Predictors used: smolts" in printed.output
    result = run_cohort(
        pd.read_csv(SEA_WINTERS),
        ages="1,2",
        indices={"warmth": pd.read_csv(index, index_col="year")["warmth"]},
        backtest=False,
        draws=500,
    )
    assert result.answer[0].startswith("We expect the 2025 run (ocean ages 1 and 2) to be")
    assert all(line in printed.output for line in result.answer)
    assert "warmth" in json.dumps(result.record()["options"]["indices"])
    run = result.tables["forecast"].query("model == 'recommended' and age == 'total'").iloc[0]
    assert run["median"] == pytest.approx(405, rel=0.1)


@pytest.mark.parametrize(("ages", "expected"), [(2, (2,)), ("1, 2", (1, 2)), ([2, 1], (1, 2))])
def test_ages_are_plain_values(ages, expected):
    assert cohorts(inputs(SEA_WINTERS, ages)).total_ages == expected


def test_ages_left_out_are_named_and_many_are_warned_of():
    few = inputs(simulate())
    assert "ocean ages 2 and 3. It leaves out age 1" in few.ages_line[0]
    assert not said(few)
    table = pd.read_csv(SEA_WINTERS).rename(columns={"1SW": "ocean1", "2SW": "ocean2"})
    assert "85% of past returns" in said(inputs(table))
    assert advised(said(inputs(table))) == [["--ages", "1,2"]]
    assert "past returns" not in said(inputs(table, 2))
    assert not inputs(table, "1,2").ages_line


@pytest.mark.parametrize(
    "names", [{}, {"adults": "ocean1"}, {"jacks": "ocean0"}, {"jacks": "Jack count"}]
)
def test_coho_jacks_are_ocean_age_0(names):
    table = pd.read_csv(CASES / "coho_jacks.csv")
    expected = read_cohorts(table.rename(columns={"jacks": "ocean0", "adults": "ocean1"}))[0]
    pd.testing.assert_frame_equal(read_cohorts(table.rename(columns=names))[0], expected)
    given = inputs(table.rename(columns=names))
    assert given.history.series(given.stock)[2024] == 802


def test_grilse_and_older_fish_are_sea_winters():
    table = pd.read_csv(SEA_WINTERS).rename(columns={"1SW": "Grilse", "2SW": "MSW"})
    given = inputs(table)
    assert given.history.series(given.stock)[2024] == 219 + 56


MONTHLY = pd.read_csv(CASES / "year_month_index.csv")
DAYS = pd.to_datetime(MONTHLY[["year", "month"]].assign(day=1))


@pytest.mark.parametrize(
    "file",
    [
        CASES / "monthly_index.csv",
        CASES / "year_month_index.csv",
        MONTHLY[["value", "month", "year"]].assign(remark="ok"),
        MONTHLY.assign(month=DAYS.dt.month_name()),
        MONTHLY.assign(error=MONTHLY.index, warmth=MONTHLY["value"]),
        MONTHLY[["value"]].set_axis(DAYS),
        MONTHLY[["value"]].set_axis(pd.PeriodIndex(DAYS, freq="M")),
        *(
            MONTHLY[["value"]].assign(date=DAYS.dt.strftime(form))
            for form in ("%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%Y%m", "%b %Y", "%b-%y")
        ),
    ],
)
def test_a_monthly_index_in_any_layout(file):
    values = read_index(IndexRequest("warmth", file, "may-sep"))[0]
    assert values[[2005, 2023]].tolist() == pytest.approx([-0.004, -0.082])


def test_a_weekly_index_has_monthly_means():
    days = pd.date_range("2004-01-01", "2004-12-31", freq="7D")
    table = pd.DataFrame({"date": days, "value": days.month})
    assert read_index(IndexRequest("x", table, "may-jul"))[0][2004] == 6


def test_the_order_of_dates_reaches_an_index(write):
    rows = "".join(f"0{year % 2 + 1}/03/{year},{year}\n" for year in range(2001, 2025))
    rows = "date,x\n" + rows + "04/05/2025,1\n"
    index = f"x={write(rows, 'x.csv')}:mar"
    with pytest.raises(InputError, match="dates='dmy'"):
        inputs(simulate(), indices=index)
    given = inputs(simulate(), indices=index, reading=ReadOptions(dates="dmy"))
    assert cohorts(given).covariates.at[2003, "x"] == 2003


@pytest.mark.parametrize(
    "text", ["year;x\n2001;1,100\n2002;1,200\n", "year,site,x\n2001,a,1\n2001,b,2\n", "a,b\n1,2\n"]
)
def test_a_bad_index_advises_no_option_of_the_other_table(write, text):
    with pytest.raises(InputError) as refusal:
        read_index(IndexRequest("x", write(text)))
    assert not advised(str(refusal.value))


def test_only_what_is_known_before_the_run_is_screened():
    table = simulate(slopes={"pdo": 0.3})
    back = table["ocean2"].notna()
    table = table.assign(
        Cov_flow=noise(2),
        n_aged=noise(3),
        SampleSize=noise(4),
        sport_catch=noise(5),
        length=pd.Series(noise(6)).where(back),
        formula=pd.Series(noise(7)).where(back, 0),
        redds=["flood", *noise(8)[:10], *[None] * 13],
    )
    frame, source = read_cohorts(table)
    assert list(frame)[5:] == ["pdo", "Cov_flow"]
    (note,) = [note for note in source.notes if "did not screen" in note]
    assert all(name in note for name in list(table)[7:])
    assert list(read_cohorts(table, advised(note)[0][1].split(","))[0])[-1] == "length"


@pytest.mark.parametrize("per_smolt", [False, True])
def test_a_column_that_tracks_the_returns_is_warned_of(per_smolt):
    table = simulate()
    fish = table[AGES].sum(axis=1, skipna=False) / (table["smolts"] if per_smolt else 1)
    table["x"] = np.log(fish.fillna(fish.mean()) * noise() ** 0.2)
    assert "did not screen x: it tracks" in said(inputs(table))
    assert list(cohorts(inputs(table)).covariates) == []
    assert "x tracks the run too closely" in said(inputs(table, covariates="x"))


def test_a_blank_for_the_coming_run_takes_the_covariate_out_of_the_record_too():
    table = simulate(slopes={"gyre": 0.5, "pdo": 0.1})
    table.loc[table["year"] >= 2023, "gyre"] = np.nan
    given = inputs(table, covariates="gyre,pdo")
    assert "gyre is blank for 2023, so the forecast and its record" in said(given)
    assert list(cohorts(given).covariates) == ["pdo"]


@pytest.mark.parametrize(("year", "warned"), [(2010, False), (2024, True)])
def test_other_blanks_do_not_bar_a_covariate(year, warned):
    table = simulate(slopes={"gyre": 0.5})
    table.loc[table["year"] == year, "gyre"] = np.nan
    given = inputs(table)
    assert list(cohorts(given).covariates) == ["gyre"]
    assert (f"gyre is blank for {year}" in said(given)) == warned


@pytest.mark.parametrize(("column", "value"), [("temp", 50), ("smolts", 95), ("smolts", 900_000)])
def test_a_coming_value_far_from_the_past_is_warned_of(column, value):
    table = simulate().assign(temp=noise())
    table.loc[table["year"] == 2024, column] = value
    assert f"{column} is {value:,} for 2024, far outside its past range" in said(inputs(table))


def test_return_years_are_told_by_their_shape():
    frame, source = read_cohorts(by_return_year(simulate()))
    assert_same_fish(frame, simulate())
    assert "took each row as a return year" in source.warnings[0]


def test_finished_cohorts_are_told_by_their_siblings():
    frame, source = read_cohorts(simulate(finished=True))
    assert_same_fish(frame, simulate(finished=True))
    assert "--by-return-year" in source.warnings[0]


def test_finished_cohorts_whose_siblings_tell_nothing_run_with_a_warning(cli, tmp_path):
    file = CASES / "finished_cohorts.csv"
    assert_same_fish(read_cohorts(file)[0], pd.read_csv(file))
    result = cli("cohort", file, "--no-backtest", "--draws", 200, "--out", tmp_path)
    assert result.exit_code == 0
    (warning,) = [line for line in result.output.splitlines() if "as a cohort" in line]
    assert warning.startswith("Warning:") and "rise and fall" not in warning
    assert advised(warning) == [["--by-return-year"]]


def test_a_shape_that_leaves_a_doubt_is_asked_about(follow):
    table = by_return_year(simulate())[3:]
    as_returns, as_cohorts = follow(table)
    np.testing.assert_equal(as_returns.returns[3:], simulate()[AGES].to_numpy()[3:])
    np.testing.assert_equal(as_cohorts.returns, table[AGES].to_numpy())


def test_cohorts_under_a_heading_of_return_years_are_asked_about(follow):
    as_cohorts = follow(simulate().rename(columns={"year": "return year"}))[1]
    np.testing.assert_equal(as_cohorts.returns, simulate()[AGES].to_numpy())


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_divide_the_total(whole):
    table = simulate()
    total = table[AGES].sum(axis=1)
    shares = table.assign(**{name: whole * table[name] / total for name in AGES})
    assert_same_fish(read_cohorts(shares.assign(Total=total))[0], table)
    with pytest.raises(InputError, match="add a column 'total'"):
        read_cohorts(shares)


def test_a_total_that_the_ages_miss_is_asked_about(follow):
    table = simulate()
    scaled, alone = follow(table.assign(run=4 * table[AGES].sum(axis=1)))
    np.testing.assert_allclose(scaled.returns, 4 * table[AGES])
    np.testing.assert_allclose(alone.returns, table[AGES])


def test_a_total_may_leave_out_jacks_or_be_the_run_of_its_year():
    table = simulate()
    for total in (table[AGES[1:]].sum(axis=1), by_return_year(table)[AGES].sum(axis=1)):
        frame, source = read_cohorts(table.assign(total=total))
        pd.testing.assert_frame_equal(frame, table, check_dtype=False)
        assert not source.warnings


def test_a_total_alone_needs_an_age(follow):
    table = simulate()[["year", "smolts", "ocean1"]].rename(columns={"ocean1": "returns"})
    assert [reached.ages for reached in follow(table)] == [(1,), (2,)]


def test_zeros_that_end_return_years_are_a_collapse():
    table = by_return_year(simulate()).rename(columns={"year": "return_year"})
    table.loc[18:, AGES] = 0
    given = inputs(table)
    assert given.history.series(given.stock).loc[2019:].tolist() == [0] * 6
    assert "zeros from return year 2019 as real" in said(given)


def test_zeros_before_the_last_smolts_are_a_collapse():
    table = simulate().fillna(0).rename(columns={"year": "smolt year"})
    table.loc[16:, AGES] = 0
    given = inputs(table)
    assert given.history.series(given.stock).loc[2020:].tolist() == [0] * 4
    assert "as real" in said(given)


def test_an_unnamed_year_and_a_row_of_sums(write):
    table = simulate()
    sums = ",".join(["", *(f"{value:.0f}" for value in table.sum()[1:])])
    text = table.to_csv(index=False).removeprefix("year") + sums
    assert_same_fish(read_cohorts(write(text))[0], table)


def test_split_rows_can_be_chosen_or_added(follow):
    table = simulate()
    hatchery = (table * 2).assign(year=table["year"], origin="hatchery")
    wild, both = follow(pd.concat([table.assign(origin="wild"), hatchery]))
    np.testing.assert_equal(wild.returns, table[AGES].to_numpy())
    np.testing.assert_equal(both.returns, 3 * wild.returns)
    np.testing.assert_equal(both.smolts, 3 * wild.smolts)


def test_smolts_that_each_sex_repeats_are_not_added():
    table = simulate()
    split = pd.concat([table.assign(sex="F"), table.assign(sex="M")])
    frame = read_cohorts(split, options=ReadOptions(sum_rows=True))[0]
    assert_same_fish(frame, table.assign(**{name: 2 * table[name] for name in AGES}))


def test_one_of_several_stocks_can_be_chosen(follow):
    assert (
        len(follow(pd.concat([simulate().assign(river=name) for name in ("Big Elk", "Fir")]))) == 1
    )


def test_a_stock_of_odd_years_is_not_forecast_for_an_even_one():
    with pytest.raises(InputError, match="has only odd years"):
        read_cohorts(simulate()[::2])
