"""Read a file as `check` does, with settings as a choice holds them."""

import pytest

from salmonlib.advice import with_settings
from salmonlib.commands.check.inputs import READ_FOR
from salmonlib.errors import InputError
from salmonlib.options.check import CheckOptions


def seen(file, **settings):
    options = with_settings(CheckOptions(file), settings)
    return READ_FOR[options.for_command](options)


def last(file, **settings):
    """Each stock's latest total."""
    totals = seen(file, **settings).totals.sort_values("year", kind="stable")
    latest = totals.groupby("stock")["total"].last()
    return latest.tolist()


def refusal(file, **settings):
    with pytest.raises(InputError) as raised:
        seen(file, **settings)
    return raised.value
