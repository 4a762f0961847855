"""The upload page: from a spreadsheet to a report, in a notebook or served by `salmonlib app`."""


def show() -> None:
    """Display the page in a notebook. It needs ipywidgets."""
    from salmonlib.app.page import Page

    Page().show()
