"""The figure of an optic's sites, with their outcomes."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from planner.report import style

_LOOKS: dict[str, dict[str, Any]] = {
    "free": {"marker": ".", "color": "#bbbbbb"},
    "survived": {"marker": "o", "color": style.GREEN, "mfc": "none"},
    "failed": {"marker": "x", "color": style.RED},
    "excluded": {"marker": "s", "color": style.GREY, "mfc": "none"},
    "running": {"marker": "^", "color": style.BLUE},
}
_MOST_TICKS = 30


def draw_site_map(site_map: dict[str, Any]) -> Figure:
    """Draw a map of sites, with its rows and columns named as in the sites' labels.

    Args:
        site_map: the map as JSON. Its ``size`` is in mm: the diameter of a round optic, or the
            width and height of a rectangular one.
    """
    figure, axes = style.new_figure("column", "row", "Site map")
    figure.set_size_inches(6.8, 5.2)
    size, sites = site_map["size"], site_map["sites"]
    width, height = size[0], size[-1]
    outline: dict[str, Any] = {"fill": False, "lw": 1.5}
    if len(size) == 1:
        axes.add_patch(Circle((0, 0), width / 2, **outline))
    else:
        axes.add_patch(Rectangle((-width / 2, -height / 2), width, height, **outline))
    mark = min(9, 170 * site_map["spacing"] / max(width, height))
    for state, look in _LOOKS.items():
        if places := [(s["x"], s["y"]) for s in sites if s["state"] == state]:
            axes.plot(*zip(*places, strict=True), ls="", ms=mark, mew=1.5, label=state, **look)
    rows = {s["y"]: s["label"].rstrip("0123456789") for s in sites}
    columns = {s["x"]: s["label"].removeprefix(rows[s["y"]]) for s in sites}
    for axis, names in ((axes.xaxis, columns), (axes.yaxis, rows)):
        shown = sorted(names)[:: len(names) // _MOST_TICKS + 1]
        axis.set_ticks(shown, [names[place] for place in shown], fontsize=8)
    axes.set_aspect("equal")
    unplaced = f"; {site_map['unplaced']} tests name no site" if site_map["unplaced"] else ""
    axes.set_xlabel(f"column ({site_map['spacing']:g} mm apart{unplaced})")
    style.legend_below(figure, columns=5)
    return figure
