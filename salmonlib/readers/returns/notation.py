"""The ways in which ages are written, and what spreadsheets do to them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from salmonlib.ages import ADULTS, JACKS, SEA_WINTERS
from salmonlib.errors import Choice
from salmonlib.history import TOTAL
from salmonlib.options.returns import AGE_FORMATS
from salmonlib.readers import choices
from salmonlib.readers.cells import month_number, parse_date
from salmonlib.readers.grid import Serial1904

EUROPEAN, GILBERT_RICH = AGE_FORMATS

_TOTAL = re.compile(r"(grand |sub)?totals?:?|all( ages)?|sum|combined", re.I)
_PREFIX = (
    r"(?:(?:total)?[ _.]?(?:age(?:[ _.]?class)?|recruits?|returns?|rec|ret|run|[rax])[ _.-]*)*"
)
_AGE = re.compile(
    rf"'?{_PREFIX}(\d)(?:\s*(?:[.,_/(-]|sub)?\s*(\d)\)?0?)?"
    r"(?:[ _.-]?(?:['’]?s|y\.?o\.?|(?:yrs?|years?)(?:[ _.-]?olds?)?))?",
    re.I,
)
# The oldest age often holds those above it too. With a 0, 1 or 2, a plus marks a juvenile.
_AND_OLDER = re.compile(
    r"(?:(?<=[3-9a-z])|(?<=\d\.\d))\s*(?:\+|[ _]?plus|(?:and|&) older)$|≥|>=", re.I
)
_NUMBER_WORDS = ("two", "three", "four", "five", "six", "seven")
_NUMBER_WORD = re.compile(rf"(?<![a-z])({'|'.join(_NUMBER_WORDS)})(?:e?s)?(?![a-z])", re.I)
_AT_SEA = r"sw|sea[ _-]?winters?|salts?|ocean|ocn"
_SEA_AGE = re.compile(
    rf"x?(\d)[ _.-]?(?:{_AT_SEA})(?:[ _.-]?(?:fish|salmon))?"
    rf"|(?:{_AT_SEA})[ _.-]?(?:age)?[ _.-]?(\d)|(?:age )?\.(\d)",
    re.I,
)
_DAY_AND_MONTH = re.compile(r"0?(\d)[-. ]+([a-z]{3,9})\.?|([a-z]{3,9})[-. ]+0?(\d)", re.I)
_TYPED_DATE = re.compile(r"0?(\d)([/.-])0?(\d)\2\d{2}(?:\d{2})?")


class UnclearAge(ValueError):
    """An age that an option could settle."""

    def __init__(self, cause: str, option: str) -> None:
        super().__init__(cause)
        self.choices: list[Choice] = choices.every(option)


@dataclass(frozen=True)
class Written:
    """An age's digits as they stand. `from_date` marks a month and a day, in that order."""

    first: int
    second: int | None = None
    from_date: bool = False


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def includes_older(text: str) -> bool:
    """
    >>> [includes_older(text) for text in ["Age 5+", "3SW+", "MSW", "5", "0+"]]
    [True, True, True, False, False]
    """
    return text.lower() == "msw" or bool(_AND_OLDER.search(text))


def _plain(text: str) -> str:
    text = _AND_OLDER.sub("", unicodedata.normalize("NFKC", text)).strip()
    return _NUMBER_WORD.sub(lambda found: str(2 + _NUMBER_WORDS.index(found[1].lower())), text)


def named_age(text: str) -> str | None:
    """Our label for an age that is not counted from the egg.

    >>> [named_age(text) for text in ["2SW", "ocean 1", "3-salt", "Grilse", "MSW", "4"]]
    ['2SW', '1SW', '3SW', '1SW', '2SW', None]
    """
    text = _plain(text)
    if found := _SEA_AGE.fullmatch(text):
        return f"{found[1] or found[2] or found[3]}{SEA_WINTERS}"
    words = {"grilse": f"1{SEA_WINTERS}", "msw": f"2{SEA_WINTERS}"}
    return words.get(text.lower())


def is_age(text: str) -> bool:
    return text in (JACKS, ADULTS) or bool(written_age(text) or named_age(text))


def written_age(text: str) -> Written | None:
    """The digits in a label or a heading, or None if it is not an age.

    >>> written_age("R1.2"), written_age("Age 4").second, written_age("3-Jan").from_date
    (Written(first=1, second=2, from_date=False), None, True)
    """
    text = text if isinstance(text, Serial1904) else _plain(text)
    if found := _AGE.fullmatch(text):
        return Written(int(found[1]), None if found[2] is None else int(found[2]))
    if found := _TYPED_DATE.fullmatch(text):
        # A spreadsheet shows such a date in the order in which it was typed.
        return Written(int(found[1]), int(found[3]))
    if (found := _DAY_AND_MONTH.fullmatch(text)) and (month := month_number(found[2] or found[3])):
        return Written(month, int(found[1] or found[4]), from_date=True)
    try:
        day = parse_date(text)
    except ValueError:
        return None
    return Written(day.month, day.day, from_date=True) if max(day.month, day.day) < 10 else None


@dataclass(frozen=True)
class Notation:
    """How one file writes its ages."""

    system: str = EUROPEAN
    day_first: bool = False

    def label(self, text: str) -> str:
        """Our label for an age, or ValueError.

        >>> Notation(GILBERT_RICH).label("5_3"), Notation().label("1-3"), Notation().label("4.0")
        ('2.2', '1.3', '4.0')
        """
        if is_total(text):
            return TOTAL
        if named := named_age(text):
            return named
        for stage in (JACKS, ADULTS):
            if text.lower() in (stage, stage[:-1]):
                return stage
        if (age := written_age(text)) is None:
            raise ValueError(
                f"{text!r} is not an age; write 4, 1.2 (European) or 42 (Gilbert-Rich)"
            )
        first, second = age.first, age.second
        if second is None or self.system == TOTAL:
            if first == 0:
                raise ValueError("a total age of 0 is not possible")
            return str(first)
        if age.from_date and self.day_first:
            first, second = second, first
        if self.system == EUROPEAN:
            return f"{first}.{second}"
        if not 1 <= second <= first:
            raise ValueError(f"{text!r} is not a Gilbert-Rich age")
        return f"{second - 1}.{first - second}"


def find_notation(texts: Iterable[str], system: str | None, dates: str | None) -> Notation:
    """The one reading that fits all of a file's ages, or UnclearAge."""
    ages = {text: age for text in texts if (age := written_age(text))}
    dated = {text: age for text, age in ages.items() if age.from_date and age.first != age.second}
    day_first = dates == "dmy"
    if dated and dates is None:
        # Most age classes spend longer at sea than in fresh water, so month-first shows itself.
        longer_at_sea = sum(age.first < (age.second or 0) for age in dated.values())
        if 2 * longer_at_sea <= len(dated):
            text, age = next(iter(dated.items()))
            raise UnclearAge(
                f"{text!r} is an age that a spreadsheet made into a date: {age.first}-{age.second} "
                f"if the month came first, or else {age.second}-{age.first}",
                "dates",
            )
    pairs = {
        text: (age.second, age.first) if age.from_date and day_first else (age.first, age.second)
        for text, age in ages.items()
        if age.second is not None
    }
    if system is None and not any(second for _, second in pairs.values()):
        system = TOTAL  # whole numbers, perhaps saved as 4.0
    if system is None:
        firsts = [first for first, _ in pairs.values()]
        if any(not 1 <= second <= first or first < 2 for first, second in pairs.values()):
            system = EUROPEAN
        elif max(firsts) >= 4 or any(re.search(r"sub|\(|[₁-₉]", text) for text in pairs):
            system = GILBERT_RICH
        elif all(re.search(r"\d[.,]\d", text) for text in pairs):
            system = EUROPEAN
        else:
            cause = f"{next(iter(pairs))!r} could be a European or a Gilbert-Rich age"
            raise UnclearAge(cause, "age_format")
    return Notation(system, day_first)
