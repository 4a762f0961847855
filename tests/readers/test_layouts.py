"""A known table in random layouts gives its true totals or a question, and never other totals."""

import csv
import io

import numpy as np
import pytest

from salmonlib.errors import InputError
from salmonlib.options.merging import merged
from tests.readers.seeing import seen
from tests.readers.test_table import workbook

pytestmark = pytest.mark.slow

MOST_QUESTIONS = 3


def columns_of_the_run(rng, parts):
    run = parts.sum(axis=0)
    name = str(rng.choice(["Run", "Total return", "Abund.Mean", "Weir estimate", "Sonar"]))
    ages = {f"Age {age}": fish for age, fish in zip((3, 4, 5), parts, strict=True)}
    sample = {f"n_age{age}": fish // 200 for age, fish in zip((3, 4, 5), parts, strict=True)}
    return [
        {name: run},
        ages,
        ages | {"Total": run},
        {"Run": run} | {age: np.round(100 * fish / run, 1) for age, fish in ages.items()},
        {"Catch": parts[0], "Escapement": parts[1] + parts[2]},
        {"Hatchery": parts[0], "Wild": parts[1] + parts[2]},
        {"ret25": run * 9 // 10, "ret50": run, "ret75": run * 11 // 10},
        {"Sonar": run} | sample,
    ][rng.integers(8)]


def decoys(rng, years, run):
    every = {
        "RecordID": 7000 + np.arange(len(years)) * 3,
        "Run SD": run // 9 + rng.integers(0, 50, len(run)),
        "Lower 95": run * 7 // 10,
        "UCL": run * 13 // 10,
        "Data entered": years + 1,
        "Water temp": np.round(rng.normal(11, 1, len(run)), 1),
        "Method": rng.choice(["weir", "sonar"], len(run)),
    }
    return {name: every[name] for name in every if rng.random() < 0.3}


def written(rng):
    """A file's content, and its true run by year."""
    years = np.arange(2005, 2005 + rng.integers(9, 16))
    parts = rng.lognormal([[8.5], [9.5], [9]], 0.5, (3, len(years))).astype(int)
    run = parts.sum(axis=0)
    columns = columns_of_the_run(rng, parts) | decoys(rng, years, run)
    names = [str(name) for name in rng.permutation(list(columns))]
    header = [str(rng.choice(["Year", "Return Yr.", "Campaign"])), *names]
    data = [[int(year), *(columns[n][t].item() for n in names)] for t, year in enumerate(years)]
    rows = [header, *data]
    if rng.random() < 0.2:
        rows = [list(row) for row in zip(*rows, strict=True) if row[0] != "Method"]
    else:
        if rng.random() < 0.3:
            rows.append([str(rng.choice(["Average", "Lower goal"])), *[1234] * len(names)])
        if rng.random() < 0.25:
            rows += [
                [],
                ["Release year", "Smolts", "Tagged"],
                *([int(y), 9000, 400] for y in years[:4]),
            ]
    if rng.random() < 0.5:
        rows = [["Table 2. Returns to Alder Creek"], [], *rows, [], ["Source: made up, 2024"]]
    truth = dict(zip(years.tolist(), run.tolist(), strict=True))
    if rng.random() < 0.3:
        return workbook(data=rows), truth
    text = io.StringIO()
    csv.writer(text, delimiter=str(rng.choice([",", "\t", ";"]))).writerows(rows)
    return text.getvalue(), truth


def is_true(file, settings, truth):
    totals = seen(file, **settings).totals
    found = dict(zip(totals["year"], totals["total"], strict=True))
    return len(totals) == len(truth) and found == pytest.approx(truth)


def leads_to_the_truth(file, settings, truth, questions=MOST_QUESTIONS):
    try:
        return is_true(file, settings, truth)
    except InputError as error:
        return questions > 0 and any(
            leads_to_the_truth(file, merged(settings, choice.settings), truth, questions - 1)
            for choice in error.choices
        )


@pytest.mark.parametrize("seed", range(60))
def test_the_truth_or_a_question_that_leads_to_it(write, seed):
    content, truth = written(np.random.default_rng(seed))
    assert leads_to_the_truth(write(content), {}, truth), content
