"""The look that all figures share, and saving them as files.

Curves differ in line style and marker as well as in colour, so that a report can be read in black
and white. Figures are made without pyplot, whose global state is not safe in the service's threads.
"""

import io
import threading
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from planner.formatting import legible
from planner.output_files import write_file
from posteriors.errors import InputError, StorageError, unknown
from posteriors.work import tracked

BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0b5394", "#c43c00", "#00805e", "#c98a00", "#a3548a", "#3f9fd6", "#555555",
)  # fmt: skip
LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
MARKERS = "osD^vPX"
LOOKS = tuple(zip(COLOURS, LINES, MARKERS, strict=True))
"""The colour, line style and marker of the first, second, ... curve in a figure."""

SHADE = 0.18
"""The opacity of a 95 % band."""

DRAWING = "Drawing the figures"
FORMATS = ("svg", "pdf", "png")

_FLAT_WIDTH, _LEAST_HEIGHT = 9.0, 2.4  # inches
_LONGEST_LABEL = 44  # characters
# The ticks in each decade of a log axis whose ends are less than this factor apart.
_LOG_STEPS = {8: (1, 1.5, 2, 3, 4, 5, 7), 15: (1, 2, 3, 5, 7), 500: (1, 2, 5)}
# The fonts for Chinese, Japanese and Korean that Windows, macOS and Linux come with.
_OTHER_FONTS = (
    "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC", "Hiragino Sans GB",
    "Arial Unicode MS", "Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei",
)  # fmt: skip
_RENDERING = threading.Lock()  # Both matplotlib's settings and Python's warning filters are global.


def new_figure(xlabel: str, ylabel: str, title: str = "") -> tuple[Figure, Axes]:
    """Return a figure of the usual size, and its one pair of axes."""
    figure = Figure(figsize=(6.8, 4.0), layout="constrained")
    return figure, dress(figure.add_subplot(), xlabel, ylabel, title)


def dress(axes: Axes, xlabel: str, ylabel: str, title: str = "") -> Axes:
    """Give the axes their labels, their title and the shared look, and return them."""
    axes.set_xlabel(literal(xlabel))
    axes.set_ylabel(literal(ylabel))
    axes.set_title(literal(title), loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def flatten(figure: Figure, height: float) -> None:
    """Make a figure with one plot low and wide, so that its text stays legible in a low space.

    Args:
        height: in mm. A figure that is no higher than this is left as it is.
    """
    inches = max(height / 25.4, _LEAST_HEIGHT)
    if len(figure.axes) != 1 or inches >= figure.get_figheight():
        return
    figure.set_size_inches(_FLAT_WIDTH, inches)
    (axes,) = figure.axes
    handles, labels = axes.get_legend_handles_labels()
    if legends := [*figure.legends, *filter(None, [axes.get_legend()])]:
        for legend in legends:
            legend.remove()
        _shorten(figure.legend(handles, labels, loc="outside right center", frameon=False))


def legend_below(figure: Figure, *entries: Any, columns: int = 3) -> None:
    """Put a legend under the axes. ``entries`` are its handles and labels; by default all."""
    _shorten(figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False))


def _shorten(legend: Legend) -> None:
    """Cut the middle out of each long name, which would leave no room for the plot."""
    half = _LONGEST_LABEL // 2
    for text in legend.get_texts():
        if len(label := text.get_text()) > _LONGEST_LABEL and "$" not in label:
            text.set_text(f"{label[:half]}…{label[-half:]}")


def literal(text: str) -> str:
    """Return a user's text, escaped so that ``$...$`` is not typeset as mathematics."""
    return legible(text).replace("$", r"\$")


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis with plain numbers (2, 5, 10, 20), or with powers of ten if those are long.

    Call it after plotting, since the ticks depend on the range of the axis.
    """
    low, high = sorted(axis.get_view_interval())
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(6))
    else:
        steps = next((steps for span, steps in _LOG_STEPS.items() if high / low < span), (1,))
        axis.set_major_locator(ticker.LogLocator(subs=steps))
    is_short = low >= 1e-4 and high < 1e6  # Beyond this, some labels would need an exponent.
    axis.set_major_formatter("{x:g}" if is_short else _with_exponent)
    axis.set_minor_formatter(ticker.NullFormatter())


def _with_exponent(value: float, _position: float) -> str:
    digits, exponent = f"{value:.5e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return f"${factor}10^{{{int(exponent)}}}$"


def check_format(image_format: str) -> None:
    """Raise an ``InputError`` unless figures can be saved in this format."""
    if image_format not in FORMATS:
        raise InputError(unknown("figure format", image_format, FORMATS))


def render(figure: Figure, image_format: str) -> bytes:
    """Return the figure as the content of an image file."""
    check_format(image_format)
    content = io.BytesIO()
    # An SVG can leave text to the browser, which finds a font for any script.
    svg_text = "none" if _add_fonts(figure) else "path"
    with _RENDERING, rc_context({"svg.fonttype": svg_text}), warnings.catch_warnings():
        # A sign that no font has is drawn as a box, which says all there is to say.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure.savefig(content, format=image_format, dpi=130)
    return content.getvalue()


def _add_fonts(figure: Figure) -> bool:
    """Give more fonts to each text that matplotlib's own cannot write. Return whether any is."""
    known = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(name for name in _OTHER_FONTS if name in installed), "sans-serif"]
    texts = figure.findobj(Text)
    foreign = [t for t in texts if any(ord(s) not in known for s in t.get_text() if s != "\n")]
    for text in foreign:
        text.set_fontfamily(fonts)
    return bool(foreign)


def save_figures(figures: Mapping[str, Figure], folder: Path, image_format: str) -> None:
    """Write each figure to ``folder/NAME.FORMAT``, making the folder if need be.

    All are rendered first, so that a figure which cannot be drawn leaves no partial set of files.
    """
    named = tracked(figures.items(), DRAWING)
    images = {name: render(figure, image_format) for name, figure in named}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    for name, image in images.items():
        write_file(folder / f"{name}.{image_format}", image)
