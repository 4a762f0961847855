"""Small files that stand for kinds of fault in agencies' tables, each with its right result."""

from dataclasses import fields

import pytest

import salmonlib
from salmonlib.advice import Advice, flags, in_python, with_flags, with_settings
from salmonlib.errors import READING_KEYWORDS
from salmonlib.options.check import CheckOptions
from salmonlib.readers import ReadOptions
from tests.advice import CASES
from tests.readers.seeing import last, refusal, seen

pytestmark = pytest.mark.slow


def case(name):
    return next(CASES.glob(f"{name}.*"))


@pytest.mark.parametrize(
    ("name", "settings", "totals"),
    [
        ("copied_rows", {}, [802, 194]),
        ("copied_rows", {"sum_rows": True}, [802, 194]),
        ("long_quoted_text", {"columns": {"returns": "NUMBER_OF_SPAWNERS"}}, [938]),
        ("years_across", {}, [1980, 1364]),
        ("years_across", {"where": {"WATERBODY": "Birch Creek"}}, [1364]),
        ("years_across", {"for_command": "doubling"}, [1980, 1364]),
        ("goal_rows", {}, [1980, 1364]),
        ("second_table_below", {}, [939]),
        ("numbered_totals", {"columns": {"returns": "total_run4"}}, [756]),
        ("mean_and_sd", {}, [3791]),
        ("named_jacks", {}, [1188]),
        ("years_as_streams", {"for_command": "doubling", "columns": {"year": "endyear"}}, [18251]),
        ("labelled_sums", {"for_command": "timing"}, [1814]),
        ("run_spans_new_year", {"for_command": "timing"}, [1923]),
    ],
)
def test_the_last_totals(name, settings, totals):
    assert last(case(name), **settings) == pytest.approx(totals)


@pytest.mark.parametrize(
    ("name", "total"),
    [("percentiles_as_ages", 51021), ("age_samples", 2813), ("two_sets_of_ages", 110387)],
)
def test_the_first_choice_of_a_question_is_right(name, total):
    choices = refusal(case(name)).choices
    assert last(case(name), **choices[0].settings) == pytest.approx([total])
    assert not any("+" in flags(choice.settings) for choice in choices)


def test_each_set_of_ages_is_offered():
    offered = [one.settings["age_columns"][:1] for one in refusal(case("two_sets_of_ages")).choices]
    assert offered[:2] == [["RunAge4"], ["RecAge4"]]


def test_a_subtotal_is_not_added_to_its_parts():
    file = case("subtotal_among_parts")
    (warning,) = seen(file).sources[0].warnings
    assert last(file, **warning.choices[0].settings) == [621368]
    twice = {"returns": "escapement+june_harvest+post_june_harvest+post_june_harvest_escapement"}
    (warning,) = seen(file, columns=twice).sources[0].warnings
    assert "counts some fish twice" in warning
    assert last(file, **warning.choices[0].settings) == [621368]


def test_an_id_is_no_count_and_the_stock_column_is_offered():
    file, run = case("id_among_counts"), {"returns": "NOSAIJ"}
    assert not {"PopID", "+"} & set(with_flags(refusal(file)).replace("+", " + ").split())
    choices = refusal(file, columns=run).choices
    assert choices[0].settings == {"columns": {"stock": "CommonPopName"}}
    assert not any("sum_rows" in choice.settings for choice in choices)
    assert last(file, columns=run | {"stock": "CommonPopName"}) == [410, 371, 340]


def roles(read):
    return {column.title: column.role for column in read.sources[0].columns}


def test_a_spread_is_a_predictor_only_if_asked():
    file = case("sd_as_predictor")
    assert roles(seen(file, sum_rows=True))["Abund.SD"] == "not used"
    assert roles(seen(file, sum_rows=True, covariates="Abund.SD"))["Abund.SD"] == "covariate"


def test_a_predictor_with_one_past_value_is_not_used():
    result = salmonlib.run_forecast(case("predictor_with_one_value"), models="mean4")
    assert "In-season Run Size has one past value, and is not used." in result.warnings
    assert "Predictors used: past returns." in result.answer


def test_the_second_table_is_named():
    assert "a second starts in row 20" in seen(case("second_table_below")).sources[0].warnings[0]


def test_jacks_and_adults_are_known_by_the_names_that_cohort_knows():
    assert seen(case("named_jacks")).ages == {"named_jacks": ["jacks", "adults"]}


def test_stacked_printouts():
    read = seen(case("stacked_printouts"), for_command="timing", species="Chinook", sum_rows=True)
    assert read.totals["total"].tolist() == [99, 106, 112, 115]


@pytest.mark.parametrize(
    ("name", "first"), [("jday", "2018-09-01"), ("labelled_sums", "2017-06-20")]
)
def test_days_under_a_column_a_year(name, first):
    assert f"{seen(case(name), for_command='timing').daily['date'].min():%F}" == first


def test_a_run_that_spans_the_new_year_is_one_season():
    model = salmonlib.InSeason().fit(case("run_spans_new_year"))
    known = model.as_of("2022-01-05")
    assert known.streams.found["run_spans_new_year"].of(2021).sum() == 1751


def test_finished_cohorts_are_smolt_years_with_a_warning():
    source = seen(case("finished_cohorts"), for_command="cohort").sources[0]
    assert source.settled["columns"]["smolt_year"] == "year"
    assert source.warnings[0].choices[0].settings == {"by_return_year": True}


def test_a_choice_is_flags_in_a_terminal_and_keywords_in_python():
    error = refusal(case("percentiles_as_ages"))
    assert "--" not in error.cause + str(error)
    assert "reading=ReadOptions(columns={'returns': 'recruit50'})" in str(error)
    assert "--column returns=recruit50" in with_flags(error)
    advice = Advice("took 0 as no fish", error.choices[:1])
    assert "--column" in advice and "--column" not in in_python(advice)


def test_the_reading_keywords_are_the_fields_of_read_options():
    assert set(READING_KEYWORDS) == {field.name for field in fields(ReadOptions)}


def test_a_choice_that_fails_when_tried_is_not_offered(write):
    book = write("brood_year,return_year,age,run\n2000,2009,4,5\n2001,2010,4,6\n")
    assert all("ignore" in choice.settings for choice in refusal(book).choices)


def test_every_role_in_a_menu_can_be_given():
    file = case("subtotal_among_parts")
    menus = {column.title: column.choices for column in seen(file).sources[0].columns}
    as_run = next(choice for choice in menus["june_harvest"] if choice.label == "The run")
    assert last(file, **as_run.settings) == [51737]
    assert "The run" not in [choice.label for choice in menus["escapement"]]
    assert with_settings(CheckOptions(file), menus["escapement"][-1].settings).reading.ignore
    assert refusal(case("id_among_counts")).source.columns


@pytest.mark.parametrize(
    ("command", "example", "words", "shown"),
    [
        ("timing", "passage", [], "the count"),
        ("cohort", "cohort", [], "ocean age 2"),
        ("doubling", "doubling", [], "the production"),
        ("scalers", "effort", [], "by time step"),
        ("compare", "stocks", [], "Last totals"),
        ("ensemble", "coho", ["--response", "abundance"], "Last totals"),
    ],
)
def test_check_draws_each_commands_input(cli, tmp_path, command, example, words, shown):
    from salmonlib.datasets import bundled_path

    file = bundled_path(f"examples/{example}")
    result = cli("check", file, "--for", command, *words, "--out", tmp_path)
    assert (result.exit_code, shown in result.output) == (0, True), result.output
    assert (tmp_path / "figures" / "figure-01.png").is_file()
    assert cli("check", "--settings", tmp_path / "settings.toml").stdout in result.stdout
