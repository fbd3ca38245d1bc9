"""How much room text takes on paper, in mm.

A report holds no script, so what fits on its first sheet is worked out before a browser sees it.
Text is measured in DejaVu Sans, which comes with matplotlib and is the widest of the fonts that
the report asks for. Lines break only at spaces here, and a browser needs no more of them.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from matplotlib import get_data_path
from PIL import ImageFont

CUT = " …†"
"""What ends a text that goes on in the appendix."""

_MM_PER_POINT = 25.4 / 72
_LAST_ALPHABETIC = 0x52F  # Latin, Greek and Cyrillic end here. Later signs may come in any font.


@dataclass(frozen=True)
class Type:
    """A style of text: its ``size`` in points, and the ``leading`` from line to line in mm."""

    size: float
    leading: float
    is_bold: bool = False

    @property
    def css(self) -> str:
        weight = "bold" if self.is_bold else "normal"
        return f"font-size: {self.size}pt; line-height: {self.leading}mm; font-weight: {weight};"

    def width(self, text: str) -> float:
        """Return the width of a text on one line."""
        return _ems(text, self.is_bold) * self.size * _MM_PER_POINT

    def lines(self, text: str, width: float) -> int:
        """Return how many lines a text takes at most, in a column of this width."""
        return sum(self._wrapped(line, width) for line in text.split("\n"))

    def height(self, text: str, width: float) -> float:
        return self.lines(text, width) * self.leading

    def clipped(self, text: str, width: float, lines: int, mark: str = CUT) -> str:
        """Return a text if it fits in so many lines, and else what fits of it with the ``mark``."""
        return _clipped(self, text, width, lines, mark)

    def _wrapped(self, paragraph: str, width: float) -> int:
        lines, used, space = 1, 0.0, self.width(" ")
        for word in paragraph.split(" "):
            if used and used + self.width(word) > width:
                lines, used = lines + 1, 0.0
            # A word that is longer than a line breaks between any two of its signs.
            for part in word if self.width(word) > width else [word]:
                if used + self.width(part) > width:
                    lines, used = lines + 1, 0.0
                used += self.width(part)
            used += space
        return lines


def column_widths(wanted: Sequence[float], total: float) -> list[float]:
    """Return widths that add up to ``total``. If room is short, the widest columns give way."""
    widths, left = list(wanted), total
    for done, index in enumerate(sorted(range(len(widths)), key=wanted.__getitem__)):
        widths[index] = min(wanted[index], left / (len(widths) - done))
        left -= widths[index]
    return [width + left / len(widths) for width in widths]


@lru_cache(maxsize=2**10)
def _clipped(style: Type, text: str, width: float, lines: int, mark: str) -> str:
    most = int(lines * width)  # No letter is much under 1 mm wide, so the rest needs no measuring.
    if len(text) <= most and style.lines(text, width) <= lines:
        return text

    def ending_at(length: int) -> str:
        return text[:length].rstrip() + mark

    lengths = range(1, min(len(text), most))
    return ending_at(bisect(lengths, lines, key=lambda n: style.lines(ending_at(n), width)))


@lru_cache(maxsize=2**13)
def _ems(text: str, is_bold: bool) -> float:
    """Return the width of a text, as a multiple of the font's size."""
    if len(text) != 1:
        return sum(_ems(sign, is_bold) for sign in text)
    own = _font(is_bold).getlength(text.encode(errors="replace").decode()) / 1000
    return own if ord(text) <= _LAST_ALPHABETIC else max(own, 1.3 if ord(text) > 0xFFFF else 1.0)


@cache
def _font(is_bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if is_bold else "DejaVuSans.ttf"
    path = Path(get_data_path(), "fonts", "ttf", name)
    return ImageFont.truetype(path, 1000, layout_engine=ImageFont.Layout.BASIC)
