"""The look of every figure in the project. Nothing here touches pyplot or needs a display."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from fep_core.errors import FepError, printable
from fep_logs.flight import Flight, Mask

# The palette of Okabe and Ito, which stays distinct with any common colour blindness.
COLOURS = {
    "none": "#666666",
    "rc": "#E69F00",
    "mbcf": "#CC79A7",
    "cbf": "#0072B2",
    "cbf_clf": "#009E73",
    "backup": "#56B4E9",
    "limiter": "#E69F00",  # as rc, its counterpart without gravity
}
LABELS = {
    "none": "Unprotected",
    "rc": "RC",
    "mbcf": "MBCF",
    "cbf": "CBF",
    "cbf_clf": "CBF-CLF",
    "backup": "Backup",
    "limiter": "Limiter",
}
LIMIT = "#1A1A1A"
REFERENCE = "#8C8C8C"
VIOLATION = "#D55E00"
SENSOR = "#7A3E9D"
LINE_WIDTH = 1.6
DPI = 150

Pen = dict[str, Any]
"""Keywords of `Axes.plot`: at least `color` and `label`."""

_SPARE_COLOURS = [COLOURS[name] for name in ("cbf", "rc", "cbf_clf", "mbcf", "backup", "none")]
_OF_PLUGINS = ("#882255", "#332288", "#999933", "#663300")
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
_BENEATH = 1.95  # the other flights, which an unprotected twin would hide wherever they agree
_MOST_SHADES = 2000
_MARKINGS = (
    "Gate",
    "Named",
    "Disputed",
    "Limit",
    "Load limit as α",
    "The filter's limit on α",
    "Reference",
    "Sensor",
    "Estimate",
    "Violation",
)


def colour_of(protection: str) -> str:
    """A plug-in has one that none of ours has, and keeps it from one figure to the next."""
    return COLOURS.get(protection) or _OF_PLUGINS[crc32(protection.encode()) % len(_OF_PLUGINS)]


def label_of(protection: str) -> str:
    return LABELS.get(protection, protection)


def pens(flights: Sequence[Flight]) -> list[Pen]:
    """A pen for each flight: its protection's, dashed and named where two would look alike."""
    protections = [flight.protection for flight in flights]
    taken = {colour_of(protection) for protection in protections if protection}
    spare = cycle([colour for colour in _SPARE_COLOURS if colour not in taken] or _SPARE_COLOURS)
    result: list[Pen] = []
    for flight, protection in zip(flights, protections, strict=True):
        colour = colour_of(protection) if protection else next(spare)
        label = literal(flight.name)
        if protection:
            is_alone = protections.count(protection) == 1
            label = label_of(protection) if is_alone else f"{label_of(protection)}: {label}"
        dashes = _DASHES[sum(pen["color"] == colour for pen in result) % len(_DASHES)]
        layer = {"zorder": _BENEATH} if protection == "none" else {}
        result.append({"color": colour, "label": label, "linestyle": dashes, **layer})
    return result


def literal(text: str) -> str:
    """Text from a recording, in a form that Matplotlib neither typesets nor hides."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **sharing: Any
) -> tuple[Figure, NDArray[Any]]:
    """A figure and its styled axes, always as a grid. `sharing` goes to `Figure.subplots`."""
    figure = Figure(figsize=size or (5.5 * columns, 2.6 * rows + 0.6), layout="constrained")
    grid: NDArray[Any] = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        style_axes(axes)
    return figure, grid


def style_axes(axes: Axes) -> None:
    """A light grid, and no box."""
    axes.grid(color="#E6E6E6", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def limit_line(axes: Axes, x: ArrayLike, y: ArrayLike, label: str = "Limit", **line: Any) -> None:
    """A limit. Where it is infinite, nothing is drawn."""
    values = np.broadcast_to(np.asarray(y, float), np.shape(x))
    if np.isfinite(values).any():
        look = {"color": LIMIT, "linewidth": 1.0, "linestyle": (0, (6, 3)), "zorder": 1.8, **line}
        axes.plot(x, np.where(np.isfinite(values), values, np.nan), label=label, **look)


def shade_violations(
    axes: Axes, x: ArrayLike, y: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> None:
    """Fill between a curve and each limit, where the curve is beyond it."""
    values = np.asarray(y, float)
    for limit, sign in ((lower, -1), (upper, 1)):
        edge = np.broadcast_to(np.asarray(limit, float), values.shape)
        edge = np.where(np.isfinite(edge), edge, np.nan)
        beyond = sign * (values - edge) > 1e-6
        if beyond.any():
            axes.fill_between(
                x, values, edge, where=beyond.tolist(), interpolate=True,
                color=VIOLATION, alpha=0.35, linewidth=0, label="Violation",
            )  # fmt: skip


def shade_times(axes: Axes, time: ArrayLike, mask: Mask, **look: Any) -> None:
    """Bands over the whole height, or over `look["span"]` of it, wherever `mask` holds."""
    if not mask.any():
        return
    time, span = np.asarray(time, float), look.pop("span", (0.0, 1.0))
    firsts = np.arange(0, len(mask), -(-len(mask) // _MOST_SHADES))
    edges = np.append(time[firsts], time[-1])
    changes = np.diff(np.logical_or.reduceat(mask, firsts), prepend=False, append=False)
    bands = [(start, end - start) for start, end in edges[changes].reshape(-1, 2)]
    limits = axes.dataLim.frozen()
    axes.broken_barh(bands, span, transform=axes.get_xaxis_transform(), linewidth=0, **look)
    axes.dataLim.set(limits)


def add_legend(figure: Figure, columns: int = 7) -> None:
    """One legend above the figure, with each label once and the flights first."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    labels = sorted(entries, key=lambda label: label in _MARKINGS)
    if labels:
        rows = -(-len(labels) // columns)
        figure.legend(
            [entries[label] for label in labels], labels, loc="outside upper center",
            ncols=-(-len(labels) // rows), frameon=False, fontsize=9,
        )  # fmt: skip


def save(figure: Figure, path: str | Path, creator: str = "fep") -> None:
    """Write the figure in the format of the file's suffix."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in ("png", "svg", "pdf"):
        raise FepError(f"{Path(path).name}: a figure's name ends in .png, .svg or .pdf")
    figure.savefig(path, dpi=DPI, metadata={"Creator": creator})
