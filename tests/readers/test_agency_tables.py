"""Layouts that agencies use, each in a few invented rows."""

from datetime import date

import pytest

from tests.readers.seeing import last, refusal, seen

YEARS = range(2001, 2007)


def rows(*patterns, years=YEARS):
    return "".join(
        pattern.format(y=year, a=100 + year % 7 * 30, b=900 - year % 5 * 70, c=40 + year % 3) + "\n"
        for year in years
        for pattern in patterns
    )


def settings_of(texts):
    return [choice.settings for text in texts for choice in getattr(text, "choices", ())]


@pytest.mark.parametrize("sum_rows", [False, True])
def test_forecasts_are_never_added_to_counts(write, sum_rows):
    file = write("year,type,run\n" + rows("{y},Actual,{a}", "{y},Predicted,{b}"))
    error = refusal(file, sum_rows=sum_rows)
    assert [choice.settings for choice in error.choices] == [{"where": {"type": "Actual"}}]
    assert last(file, where={"type": "Actual"}) == [220]


def test_adding_two_methods_is_warned_of(write):
    file = write("year,method,run\n" + rows("{y},weir,{a}", "{y},sonar,{b}"))
    assert "may count the same fish" in seen(file, sum_rows=True).sources[0].warnings[0]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("year,May,June\n2001,5,6\n2002,7,8\n2003,-,9\n", {"columns": {"returns": "B+C"}}),
        ("what,2001,2002,2003\nCatch,5,7,-\nEscapement,6,8,9\n", {"years_across": True}),
    ],
)
def test_a_dash_is_zero_only_if_the_user_says_so(write, text, settings):
    assert last(write(text), **settings) == [15]
    assert last(write(text), as_zero="-", **settings) == [9]


def test_tall_headings_take_in_a_row_with_bare_ages(write):
    top = "Year,Run,Own,Share,Mix\nof,of,the,of,of\nthe,the,odd,fish,fish\ncount,river,x,3,4\n"
    error = refusal(write(top + rows("{y},{b},{c},0.5,0.5")))
    assert error.cause == "its headings take up rows 1 to 4"


def test_tables_with_the_same_names_are_told_apart_by_their_years(write):
    head, row = "year,run,run\n", "{y},{a},{b}"
    error = refusal(write(head + rows(row) + head + rows(row, years=YEARS[2:])))
    spans = [choice.label[-12:] for choice in error.choices if "range" in choice.settings]
    assert spans == ["2001 to 2006", "2003 to 2006"]


@pytest.mark.parametrize("title", ["Brood Total", "Marine Survival", "June", "Elk Esc"])
def test_the_runs_own_fish_are_not_suggested_as_a_predictor(write, title):
    file = write(f"year,run,{title},flow\n" + rows("{y},{b},{a},{c}"))
    suggested = [own for own in settings_of(seen(file).sources[0].notes) if "covariates" in own]
    assert suggested == [{"covariates": ["flow"]}]


def test_a_total_among_stocks_can_be_left_out(write):
    file = write("stock,year,run\n" + rows("Elk,{y},{a}", "Sixes,{y},{c}", "Coast Total,{y},{b}"))
    (way,) = settings_of(seen(file).sources[0].warnings)
    assert last(file, **way) == [220, 42]


def test_a_subtotal_goes_with_the_total(write):
    runs = {"Elk": 100, "Sixes": 30, "South": 130, "Coos": 400, "All total": 530}
    body = "".join(f"{k},{y},{n * (y - 2000)}\n" for k, n in runs.items() for y in YEARS)
    ways = settings_of(seen(write("stock,year,run\n" + body)).sources[0].warnings)
    assert ways == [{"where": {"stock": ["Elk", "Sixes", "Coos"]}}]


def test_a_copy_of_the_run_is_not_suggested_as_a_predictor(write):
    notes = seen(write("year,run,Whole\n" + rows("{y},{b},{b}"))).sources[0].notes
    assert not any("covariates" in own for own in settings_of(notes))


def test_stocks_that_are_all_totals_bring_no_warning(write):
    file = write("stock,year,run\n" + rows("Elk total,{y},{a}", "Sixes total,{y},{c}"))
    assert not seen(file).sources[0].warnings


@pytest.mark.parametrize(("ago", "warned"), [(1, True), (4, False)])
def test_a_brood_that_cannot_be_back_is_warned_of(write, ago, warned):
    newest = date.today().year - ago
    file = write("brood year,run\n" + rows("{y},{a}", years=range(newest - 6, newest + 1)))
    assert any("spawners" in w for w in seen(file, return_age=4).sources[0].warnings) == warned


def test_jacks_and_a_catch_are_not_offered_as_stocks(write):
    error = refusal(write("year,Jacks,Elk,Harvest\n" + rows("{y},{c},{b},{a}")))
    assert error.choices and not any("stock_columns" in one.settings for one in error.choices)


def test_doubling_shows_only_the_streams_that_it_would_judge(write):
    file = write("year,Elk Creek,Mill Creek,Elk Hatchery\n" + rows("{y},{a},{b},{c}"))
    read = seen(file, for_command="doubling")
    assert set(read.totals["stock"]) == {"Elk Creek", "Mill Creek"}
    assert read.sources[0].columns[-1].role == "not judged"


def test_cohorts_by_brood_year_take_a_lag_that_is_saved(write):
    body = ",smolts,ocean1,ocean2\n" + rows("{y},90000,{c},{b}")
    file = write("BY" + body)
    way = refusal(file, for_command="cohort").choices[0].settings
    assert way == {"columns": {"smolt_year": "BY+2"}}
    read = seen(file, for_command="cohort", **way)
    assert read.totals.iloc[-1].tolist()[1:] == [2006 + 2 + 2, 830]
    assert seen(file, for_command="cohort", **read.sources[0].settled).totals.equals(read.totals)
    assert seen(write("BY+2" + body), for_command="cohort", **way).totals["year"].max() == 2008
