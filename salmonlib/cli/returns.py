"""The options of the commands that read a return table."""

from typing import Annotated, Any

import typer


def option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


_PANEL = "What the table is"

Year = Annotated[
    int | None, typer.Option(metavar="Y", min=1800, help="The year to forecast. Default: the next.")
]
Ages = Annotated[str | None, option("1.2,1.3", "The ages that make up the total.")]
Covariates = Annotated[str | None, option("A,B", "Columns known before the run.")]
Predictors = Annotated[str | None, option("A,B", "Counts, such as smolts, for return rates.")]
AgeFormat = Annotated[
    str | None, option("european|gilbert-rich", "How two-part ages are written.", _PANEL)
]
ReturnAge = Annotated[int | None, option("N", "The age at return, if the table has none.", _PANEL)]
AgeColumns = Annotated[str | None, option("A,B", "The columns that each hold an age.", _PANEL)]
StockColumns = Annotated[str | None, option("A,B", "The columns that each hold a stock.", _PANEL)]
RunFrom = Annotated[
    str | None, option("total|ages|shares", "What gives the run, if ages miss the total.", _PANEL)
]
Zeros = Annotated[
    str | None, option("counts|blank", "What years of zeros at either end mean.", _PANEL)
]
