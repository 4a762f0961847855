"""`salmonlib gp`: a Gaussian process on the log of one yearly series."""

from collections.abc import Sequence
from pathlib import Path

from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.commands.series import answer_lines, backtest_years, track_record
from salmonlib.errors import InputError, ModelError
from salmonlib.evaluation import Model, backtest, select_on_earlier_years
from salmonlib.history import History
from salmonlib.models.gp import LEAST_YEARS, GaussianProcess
from salmonlib.models.naive import RecentMean
from salmonlib.models.subsets import covariate_subsets
from salmonlib.readers import ReadOptions
from salmonlib.readers.series import read_series
from salmonlib.views.gp import effects_plot
from salmonlib.views.report import Section


def run_gp(
    file: str | Path,
    *,
    response: str,
    predictors: Sequence[str],
    from_year: int | None = None,
    gap: int = 0,
    select: bool = False,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Backtest a Gaussian process, and forecast each year whose response is blank.

    Args:
        from_year: the first backtest year. The default leaves ten years to train on.
        gap: years by which the response arrives late: 1 if year t - 2 is the last one known.
        select: backtest every subset of the predictors too, and recommend for each year the one
            with the lowest RMSE in earlier years.
    """
    if not predictors:
        raise InputError("--predictors needs at least one column")
    subsets = covariate_subsets(predictors) if select else []
    table, source = read_series(file, response, predictors, reading)
    stock = Path(file).stem
    history = History.from_series(table, response, stock)
    years = backtest_years(history, source, from_year, warm_up=10 + gap, least=LEAST_YEARS)

    full = GaussianProcess(predictors, RECOMMENDED)
    models: list[Model] = [full, RecentMean(1), RecentMean(3)]
    models += [GaussianProcess(subset, f"gp({'+'.join(subset)})") for subset in subsets]
    # Workers take longer to start than a few small fits take to run.
    workers = jobs or (None if len(models) * len(years) > 500 else 1)
    run = backtest(history, models, years, gap=gap, jobs=workers, progress="Backtest")
    if select:
        candidates = run.table[run.table["model"].str.startswith("gp(")]
        run = run.with_rows(select_on_earlier_years(candidates, RECOMMENDED, gap=gap))

    tables = standard_tables(run)
    answer = answer_lines(run, source, response)
    sections = track_record(run, history, response)
    if select:
        picks = run.table.dropna(subset="chosen")
        tables["selection"] = picks[["year", "chosen"]]
        answer += [f"Chosen for {row.year}: {row.chosen}." for row in picks.tail(1).itertuples()]
    try:
        effects = {"All years": full.fit(history, stock).conditional_effects()}
        caption = "Each predictor varies with the others at their means. Bands are ±1 sd."
        sections.append(Section("What drives it", [effects_plot(effects, response, caption)]))
    except ModelError as error:
        sections.append(Section("What drives it", [f"The fit to all years failed: {error}."]))
    options = {"response": response, "predictors": list(predictors), "from": years[0]}
    options |= {"gap": gap, "select": select, "reading": reading}
    title = f"Gaussian process forecast of {response}"
    return Result("gp", title, answer, tables, sections, options, [source]).write(out)
