"""A rectangle of cells, written as in a spreadsheet."""

import re
from dataclasses import dataclass

from salmonlib.errors import InputError

_CORNER = r"\$?([A-Z]{0,3})\$?([0-9]{0,8})"


def column_letter(position: int) -> str:
    """
    >>> column_letter(0), column_letter(27)
    ('A', 'AB')
    """
    return (column_letter(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)


def column_position(letters: str) -> int:
    """
    >>> column_position("A"), column_position("AB")
    (0, 27)
    """
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


@dataclass(frozen=True)
class Area:
    """Rows count from 1 and columns from 0. Both ends are inside, and None leaves an end open.

    >>> Area.parse("b3:H40"), str(Area.parse("A3")), str(Area.parse("3:40"))
    (Area(top=3, left=1, bottom=40, right=7), 'A3:', 'A3:40')
    """

    top: int = 1
    left: int = 0
    bottom: int | None = None
    right: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Area":
        found = re.fullmatch(rf"{_CORNER}(?::{_CORNER})?", str(text).strip().upper())
        if found and (found[1] or found[2]):
            left, top, right, bottom = found.groups()
            area = cls(
                int(top or 1),
                column_position(left or "A"),
                int(bottom) if bottom else None,
                column_position(right) if right else None,
            )
            if area.top > 0 and area.holds(area.top, area.left):
                return area
        raise InputError(f"--range takes the first and the last cell, such as A3:H40, not {text!r}")

    def holds(self, row: int, position: int) -> bool:
        before_end = self.bottom is None or row <= self.bottom
        within = self.right is None or position <= self.right
        return row >= self.top and position >= self.left and before_end and within

    def __str__(self) -> str:
        right = "" if self.right is None else column_letter(self.right)
        return f"{column_letter(self.left)}{self.top}:{right}{self.bottom or ''}"
