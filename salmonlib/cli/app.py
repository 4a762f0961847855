from importlib.util import find_spec
from typing import Annotated

import typer

from salmonlib.cli.shared import echo, plain_errors
from salmonlib.errors import SalmonlibError


def command(
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, show_default=False, help="Default: any that is free."
        ),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """Open a page in the browser: drop in a file, run a forecast, and download the report.

    Only this computer can reach the page, and no upload is kept.
    """
    with plain_errors():
        if not all(map(find_spec, ("voila", "ipywidgets"))):
            raise SalmonlibError(
                "the page needs Voilà and ipywidgets, which are salmonlib's 'app' extra. "
                'In salmonlib\'s folder, run: python -m pip install ".[app]"'
            )
        from salmonlib.app.server import serve

        serve(port, _announce, browser=browser)


def _announce(address: str) -> None:
    echo(f"The page is at {address}\nKeep this window open while you use it. Ctrl+C stops it.")
