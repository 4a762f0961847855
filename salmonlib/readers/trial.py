"""Try each choice by reading the file with it, and offer only those that lead somewhere."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from salmonlib.advice import Advice, with_settings
from salmonlib.errors import Choice, InputError
from salmonlib.options.reading import FIRST_FILE_ONLY, ReadOptions
from salmonlib.uploaded import located

Arguments = ParamSpec("Arguments")
Read = TypeVar("Read")

# Up to so many cells, so many choices are tried. The rest are offered untried, after them.
# A count, unlike a clock, gives the same advice on every machine.
TRIES = ((50_000, 6), (500_000, 2))
# A file that was read has its answer, so its warnings and notes are tried only if it is small.
_MOST_CELLS_FOR_WARNINGS = 10_000
_READS, _ASKS_MORE, _OTHER_FAULT, _NO_HELP = range(4)


@dataclass
class _Attempt:
    """One call of a reader: the files that it has parsed, and the sources that it has made."""

    parsed: dict[Hashable, Any] = field(default_factory=dict)
    sources: list[Any] = field(default_factory=list)


_ATTEMPT: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


def once(key: Hashable, parse: Callable[[], Read]) -> Read:
    """Parse a file once for a reading and all of its trials. `parse` returns a grid last."""
    if (attempt := _ATTEMPT.get()) is None:
        return parse()
    if key not in attempt.parsed:
        attempt.parsed[key] = parse()
    return attempt.parsed[key]


def watch(source: object) -> None:
    """Have the choices in this source's warnings and notes tried."""
    if attempt := _ATTEMPT.get():
        attempt.sources.append(source)


def tries_choices(
    *, first_file: bool = True, renamed: Mapping[str, str] | None = None, **kinds: type
) -> Callable[[Callable[Arguments, Read]], Callable[Arguments, Read]]:
    """Decorate a reader, whose first argument is its file.

    `kinds` has the class of each argument that holds options; by default `options` is a
    `ReadOptions`. Any other setting goes to the argument of its name, or of its `renamed` one.
    """
    kinds = kinds or {"options": ReadOptions}

    def decorate(read: Callable[Arguments, Read]) -> Callable[Arguments, Read]:
        signature = inspect.signature(read)

        @wraps(read)
        def call(*given: Any, **named: Any) -> Read:
            bound = signature.bind(*given, **named)
            bound.apply_defaults()
            return _Trial(read, bound.arguments, kinds, first_file, renamed or {}).run()

        return call

    return decorate


@dataclass
class _Trial:
    read: Callable[..., Any]
    arguments: Mapping[str, Any]
    kinds: Mapping[str, type]
    first_file: bool
    renamed: Mapping[str, str]
    attempt: _Attempt = field(default_factory=_Attempt)
    tries_left: int = 0
    outcomes: dict[str, int] = field(default_factory=dict)

    def run(self) -> Any:
        try:
            result = self._read(self.arguments, self.attempt)
        except InputError as error:
            self._allow(float("inf"))
            error.choices = self._sifted(error.choices, error)
            error.source = error.source or next(reversed(self.attempt.sources), None)
            raise
        self._allow(_MOST_CELLS_FOR_WARNINGS)
        for source in self.attempt.sources:
            source.warnings[:] = map(self._tried, source.warnings)
            source.notes[:] = map(self._tried, source.notes)
        return result

    def _read(self, arguments: Mapping[str, Any], attempt: _Attempt) -> Any:
        token = _ATTEMPT.set(attempt)
        try:
            return self.read(**arguments)
        finally:
            _ATTEMPT.reset(token)

    def _allow(self, most_cells: float) -> None:
        cells = sum(grid.cells for *_, grid in self.attempt.parsed.values()) or self._bytes()
        tries = (count for size, count in TRIES if cells <= min(size, most_cells))
        self.tries_left = next(tries, 0)

    def _bytes(self) -> int:
        """Stands in for the cells of a file that could not be opened."""
        file = next(iter(self.arguments.values()))
        file = file[0] if isinstance(file, list | tuple) and file else file
        with suppress(OSError, TypeError, ValueError):
            return located(file).stat().st_size
        return 0

    def _tried(self, text: str) -> str:
        return Advice(text.cause, self._sifted(text.choices)) if isinstance(text, Advice) else text

    def _sifted(
        self, choices: Sequence[Choice], error: InputError | None = None
    ) -> tuple[Choice, ...]:
        """In the reader's order. A choice that only uncovers another fault is the last resort."""
        unique = {repr(choice.settings): choice for choice in choices}
        outcomes = {key: self._outcome(key, choice, error) for key, choice in unique.items()}
        wanted = [(_READS, _ASKS_MORE), (None,)]
        if error and not {_READS, _ASKS_MORE} & set(outcomes.values()):
            wanted.insert(1, (_OTHER_FAULT,))
        return tuple(unique[key] for own in wanted for key in unique if outcomes[key] in own)

    def _outcome(self, key: str, choice: Choice, error: InputError | None) -> int | None:
        if not self.first_file and set(choice.settings) & set(FIRST_FILE_ONLY):
            return _NO_HELP
        is_due = key not in self.outcomes and self.tries_left and not choice.menu_only
        if is_due and (arguments := self._with(choice)):
            self.tries_left -= 1
            try:
                self._read(arguments, _Attempt(self.attempt.parsed))
                self.outcomes[key] = _READS
            except InputError as later:
                same = error is not None and later.message == error.message
                onward = _ASKS_MORE if later.choices else _OTHER_FAULT
                self.outcomes[key] = _NO_HELP if same else onward
        return self.outcomes.get(key)

    def _with(self, choice: Choice) -> dict[str, Any] | None:
        """None if the choice is one for the command, which the reader does not take."""
        settings = {self.renamed.get(name, name): value for name, value in choice.settings.items()}
        taken = {one.name for kind in self.kinds.values() for one in fields(kind)}
        if not set(settings) <= taken | set(self.arguments):
            return None
        changed = partial(with_settings, settings=settings)
        options = {
            name: changed(self.arguments[name] or kind()) for name, kind in self.kinds.items()
        }
        return {name: settings.get(name, value) for name, value in self.arguments.items()} | options
