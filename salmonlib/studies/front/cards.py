"""A card for each report: its question, an answer in one checked line, and a small figure."""

from collections.abc import Callable
from dataclasses import dataclass

from scipy.stats import binomtest

from salmonlib.datasets.multistock import SPECIES
from salmonlib.doubling.verdict import DOUBLED, NOT_DOUBLED
from salmonlib.models.cohort.skill import runs_held, totals
from salmonlib.models.cohort.workflow import SIBLING
from salmonlib.retrospective import LABELS
from salmonlib.studies import cohort, multistock, opih, scalers, timing, winter_run
from salmonlib.studies.doubling import valley
from salmonlib.studies.front import figures
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding
from salmonlib.timing import score
from salmonlib.views.style import BASELINE, OURS, PUBLISHED, Plot

Answer = tuple[str, Plot]


def _winter_run(finding: Finding) -> Answer:
    gain = finding.gain
    assert gain is not None
    text = checked(
        f"Probably, but {gain.years} years are too few to be sure.",
        {"Probably": gain.percent > 25, "too few to be sure": gain.lower < 0},
    )
    names = {winter_run.WAITED: "Gaussian process", winter_run.BASE: "In use"}
    return text, figures.forecasts(winter_run.without_hindsight(), names, "Age-3 fish")


def _scalers(finding: Finding) -> Answer:
    gain = finding.gain
    assert gain is not None
    rows = scalers.left_out().query("period == '2007-2013'")
    errors = (rows["median"] - rows["observed"]).abs().groupby([rows["fishery"], rows["equation"]])
    table = errors.mean().unstack().set_axis(["Old", "Corrected"], axis=1)
    losses = table.index[table["Corrected"] > table["Old"]]
    text = checked(
        f"Yes: it cuts the error by {gain.percent:.0f}%, but loses in the Klamath zone (KMZ).",
        {"Yes": gain.verdict == "better", "loses in": set(losses) == {"KMZ sport", "KMZ troll"}},
    )
    return text, figures.paired_bars(table, "Mean error in the scaler")


def _opih(finding: Finding) -> Answer:
    gain = finding.gain
    assert gain is not None
    text = checked(
        f"Its error is {gain.percent:.0f}% smaller, which could be chance.",
        {"smaller": gain.percent > 0, "could be chance": gain.lower < 0},
    )
    names = {opih.CHOSEN: "Ensemble", opih.OLD: "Regression"}
    return text, figures.forecasts(opih.without_hindsight(), names, "Thousands of coho")


def _multistock(_: Finding) -> Answer:
    leagues = [multistock.league(species) for species in SPECIES]
    text = checked(
        "No one model is best for most stocks.",
        {"No one model": all(one.first_places("rmse").max() < 50 for one in leagues)},
    )
    sockeye, chum = (one.firsts("rmse") for one in leagues)
    firsts = sockeye.sum().add(chum.sum(), fill_value=0).sort_values(ascending=False)
    label = f"Stocks where it is best, of {len(sockeye) + len(chum)}"
    return text, figures.bars(firsts.rename(LABELS), label, [OURS])


def _cohort(_: Finding) -> Answer:
    chilko = cohort.long_case()
    held, runs = runs_held(chilko.run.past, cohort.COHORT, 1)
    text = checked(
        "On Chilko its ranges hold up, but it does no better than a sibling regression.",
        {
            "hold up": binomtest(held, runs, 0.8).pvalue >= 0.05,
            "no better": chilko.gain(cohort.COHORT, SIBLING).verdict != "better",
        },
    )
    rows = totals(chilko.run.past, 1).query("model == @cohort.COHORT")
    return text, figures.ranges(rows, "Chilko sockeye")


def _doubling(_: Finding) -> Answer:
    runs = valley.judged(natural=True)
    verdicts = runs["attained_verdict"]
    text = checked(
        f"Mostly not: only one run in {len(runs)} clearly has.",
        {
            "Mostly not": (verdicts == NOT_DOUBLED).mean() > 0.5,
            "only one run": (verdicts == DOUBLED).sum() == 1,
        },
    )
    return text, figures.ratios(runs)


def _timing(_: Finding) -> Answer:
    mad = score(timing.earlier_years_only(), ["model"]).set_index("model")["mad"]
    text = checked(
        "Here the report's two methods lose to the calendar. Ours beats it.",
        {
            "lose to the calendar": mad[["method1", "method2"]].min() > mad["calendar"],
            "Ours beats it": timing.gain("calendar").verdict == "better",
        },
    )
    names = {
        "method1": "Method 1",
        "method2": "Method 2",
        "calendar": "Calendar",
        "recommended": "Ours",
    }
    colours = [PUBLISHED, PUBLISHED, BASELINE, OURS]
    return text, figures.bars(mad[list(names)].rename(names), "Mean miss (points)", colours)


@dataclass(frozen=True)
class Card:
    """A chapter on the front page. One with no `answer` shows its whole verdict."""

    chapter: str
    title: str
    question: str
    report: str = ""
    answer: Callable[[Finding], Answer] | None = None

    def markdown(self, finding: Finding, number: int | None = None) -> str:
        text, figure = finding.text, ""
        if self.answer and finding != WITHOUT_FILES:
            text, plot = self.answer(finding)
            figure = plot.simulated(finding.simulated)._repr_html_()
        badge = f'<span class="salmon-number">{number}</span> ' if number else ""
        report = f"<br><small>{self.report}</small>" if self.report else ""
        label = "*Simulated data.* " if finding.simulated else ""
        heading = f"{badge}**[{self.title}]({self.chapter}.md)**{report}"
        return card(heading, f"*{self.question}*", label + text, figure)


def card(*paragraphs: str) -> str:
    return "\n\n".join(['<div class="salmon-card">', *filter(None, paragraphs), "</div>"])


def grid(cards: list[str], *, wide: bool = False) -> str:
    kind = "salmon-cards salmon-wide" if wide else "salmon-cards"
    return "\n\n".join([f'<div class="{kind}">', *cards, "</div>"])


REPORTS = (
    Card(
        "winter_run",
        "Sacramento River winter Chinook",
        "Does a Gaussian process beat the forecast in use?",
        "Rogers and O'Farrell (2023)",
        _winter_run,
    ),
    Card(
        "scalers",
        "Fishery scalers south of Cape Falcon",
        "Does a corrected equation project ocean fishing better?",
        "Carey (2023)",
        _scalers,
    ),
    Card(
        "opih",
        "Oregon Production Index hatchery coho",
        "Does an ensemble beat the old regression on jacks?",
        "Leeman et al. (2023)",
        _opih,
    ),
    Card(
        "multistock",
        "Eleven models on many stocks",
        "Which classic model should forecast sockeye and chum?",
        "Haeseker et al. (2008)",
        _multistock,
    ),
    Card(
        "cohort",
        "The chance of a low run",
        "Can a model that follows smolts to sea warn of a low run?",
        "Buhle et al. (n.d.)",
        _cohort,
    ),
    Card(
        "doubling",
        "The doubling goal",
        "Have the Central Valley's Chinook doubled, as a 1992 law intends?",
        "Newman and Hankin (2004)",
        _doubling,
    ),
    Card(
        "timing",
        "Run timing",
        "Can the counts so far tell what share of a smolt run has passed?",
        "Skalski et al. (1994)",
        _timing,
    ),
)
OUR_FORECASTERS = (
    Card("scoreboard", "The scoreboard", "Do we beat the agencies?"),
    Card("forecast", "Forecast my stock", "Can our forecast of next year's run be trusted?"),
    Card("inseason", "How big is this year's run?", "How soon do the daily counts tell?"),
)
