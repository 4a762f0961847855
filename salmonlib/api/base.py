"""What the classes with a `fit` have in common."""

import inspect
from collections.abc import Iterable
from typing import Generic, TypeVar

from salmonlib.errors import InputError, SalmonlibError
from salmonlib.options.definition import arguments_text, changed
from salmonlib.text import listing

Fit = TypeVar("Fit")


class Estimator(Generic[Fit]):
    """List it before the options class, whose fields become the docstring's arguments."""

    _fit: Fit | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.__doc__ = f"{inspect.cleandoc(cls.__doc__ or '')}\n\n{arguments_text(cls)}"

    @property
    def fitted(self) -> Fit:
        """All that `fit` found."""
        if self._fit is None:
            name = type(self).__name__
            raise SalmonlibError(f"this {name} has no data yet; call fit(table) first")
        return self._fit

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in changed(self).items())
        return f"{type(self).__name__}({given})"


def stream_to_plot(wanted: str | None, streams: Iterable[str]) -> str:
    """The one named, or else the first."""
    names = list(streams)
    if not names:
        raise InputError("no stream has enough data to plot")
    if wanted is not None and wanted not in names:
        raise InputError(f"there is no plot for {wanted!r}, only for {listing(names, 12)}")
    return names[0] if wanted is None else wanted
