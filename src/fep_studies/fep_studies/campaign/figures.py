"""A campaign's two figures: safety against agility, and what drives the failures."""

import math
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from fep_analysis import style
from fep_logs.flight import Floats
from fep_studies.campaign import folder
from fep_studies.campaign.definition import Campaign
from fep_studies.campaign.tally import Tally, rate_bound

_MOST_DOTS = 1000  # of each protection
_BINS = 8
_LONGEST_LABEL = 30
_FEWEST_IN_BIN = 5
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−"))


def draw(campaign: Campaign, tallies: Sequence[Tally], out: Path) -> None:
    style.save(_safety_agility(campaign, tallies), out / folder.SAFETY_FIGURE)
    style.save(_drivers(campaign, tallies), out / folder.DRIVERS_FIGURE)


def influence(shares: Floats, margins: Floats) -> float:
    """The part of the variance of the margins' ranks that one key explains by itself.

    It is the correlation ratio over bins of the key, less what chance would give. Unlike a
    correlation, it sees a key that is dangerous at both ends of its range.
    """
    finished = np.isfinite(margins)
    count = min(_BINS, int(finished.sum()) // _FEWEST_IN_BIN)
    if count < 2 or np.ptp(margins[finished]) == 0:
        return 0.0
    ranks = np.searchsorted(np.sort(margins[finished]), margins[finished])
    bins = (shares[finished] * count).astype(int)
    groups = [ranks[bins == each] for each in np.unique(bins)]
    within = sum(len(group) * group.var() for group in groups) / (len(ranks) - len(groups))
    return max(float(1 - within / ranks.var(ddof=1)), 0.0)


def _safety_agility(campaign: Campaign, tallies: Sequence[Tally]) -> Figure:
    figure, grid = style.new_figure(1, 2, size=(11, 4.4))
    rates, runs = grid[0]
    times = np.concatenate([tally.column("t90_s") for tally in tallies])
    times = times[times > 0] if np.any(times > 0) else np.array([1.0])
    first, never = float(times.min()), 1.8 * float(times.max())

    def place(t90: Floats, lane: int) -> Floats:
        """Side by side where it is never, so that one protection does not hide another."""
        aside = math.pow(never / first, 0.02 * (lane - (len(tallies) - 1) / 2))
        return np.where(np.isnan(t90), never * aside, np.maximum(t90, first))

    for lane, tally in enumerate(tallies):
        colour, label = style.colour_of(tally.protection), style.label_of(tally.protection)
        margins, t90 = tally.column("margin"), tally.column("t90_s")
        _dots(runs, place(t90[:_MOST_DOTS], lane), margins[:_MOST_DOTS], colour)
        finished = place(t90[np.isfinite(margins)], lane) if tally.worst else np.array([never])
        low, median, high = np.percentile(finished, [25, 50, 75], method="higher")
        rate = tally.failures / tally.runs
        bound = rate_bound(tally.failures, tally.runs) if campaign.sampler == "random" else rate
        rates.errorbar(
            median, rate, [[0], [bound - rate]], [[median - low], [high - median]],
            fmt="o", color=colour, label=label, capsize=3, markersize=7, clip_on=False,
        )  # fmt: skip
    rates.set(ylim=(0, 1), ylabel="Runs that failed")
    rates.yaxis.set_major_formatter(PercentFormatter(1.0))
    whiskers = "; upward, the 95% bound" if campaign.sampler == "random" else ""
    rates.set_title(f"Median and quartiles of {campaign.runs:,} runs{whiskers}", fontsize=10)
    runs.set_title("Single runs", fontsize=10)
    _margin_axis(runs)
    for axes in (rates, runs):
        axes.set(xscale="log", xlim=(first / 1.3, never * 1.4), xlabel="t90 [s]")
        ticks = np.asarray(LogLocator(subs=(1, 2, 5)).tick_values(first, never))
        shown = ticks[(ticks > first / 1.3) & (ticks < never / 1.5)]
        axes.set_xticks([*shown, never], [*(f"{tick:g}" for tick in shown), "never"])
        axes.tick_params(axis="x", which="minor", length=0)
        axes.xaxis.set_minor_formatter(NullFormatter())
    style.add_legend(figure, columns=8)
    return figure


def _drivers(campaign: Campaign, tallies: Sequence[Tally]) -> Figure:
    keys = list(campaign.vary)
    bars_height = 0.25 * len(keys) + 0.8
    figure, grid = style.new_figure(
        2,
        len(tallies),
        size=(2.4 * len(tallies) + 2.4, bars_height + 3.0),
        sharey="row",
        height_ratios=[bars_height, 2.6],
    )
    points = np.empty((campaign.runs, len(keys)))
    for row, point in zip(points, campaign.points(), strict=True):
        row[:] = point
    to_upset = any(tally.most_upset for tally in tallies)
    for (bars, dots), tally in zip(grid.T, tallies, strict=True):
        colour, margins = style.colour_of(tally.protection), tally.slack(to_upset=to_upset)
        influences = [
            0.0 if each.choice and len(each.choice) == 1 else influence(shares, margins)
            for each, shares in zip(campaign.vary.values(), points.T, strict=True)
        ]
        bars.barh([*map(_short, keys)], influences, color=colour)
        bars.set(xlim=(0, 1), xlabel="Share of the margin's\nspread explained")
        title = f"{style.label_of(tally.protection)}: {tally.failures:,} of {tally.runs:,} fail"
        bars.set_title(title, fontsize=10)
        if keys:
            key = keys[int(np.argmax(influences))]
            shares = islice(points[:, keys.index(key)], _MOST_DOTS)
            values = np.array([_plottable(campaign.vary[key].at(share)) for share in shares])
            _dots(dots, values, margins[:_MOST_DOTS], colour)
            dots.set_xlabel(_short(key))
            dots.tick_params(axis="x", labelrotation=30 if values.dtype.kind == "U" else 0)
        _margin_axis(dots)
        if to_upset:
            dots.set_ylabel("Margin to an upset [%]")
        if tally is not tallies[0]:
            dots.set_ylabel("")
    grid[0, 0].invert_yaxis()
    return figure


def _short(entry: str) -> str:
    """Of keys that vary together, the first stands for a long list."""
    return entry if len(entry) <= _LONGEST_LABEL else f"{entry.partition(',')[0]}, …"


def _plottable(value: object) -> float | str:
    if isinstance(value, list):  # of keys that vary together
        value = " ".join(filter(None, map(_brief, value))) or "none"
    return value if isinstance(value, int | float) else style.literal(str(value))[:20]


def _brief(part: object) -> str:
    """A section is known by its first value, and a list by none."""
    if isinstance(part, dict):
        part = next(iter(part.values()), None)
    return "" if isinstance(part, dict | list) else "–" if part is None else str(part)


def _dots(axes: Axes, x: Floats, margins: Floats, colour: str) -> None:
    size = 6 if len(x) > 200 else 16
    axes.scatter(x, 100 * margins, s=size, color=colour, alpha=0.5, linewidths=0)


def _margin_axis(axes: Axes) -> None:
    axes.axhline(0, color=style.LIMIT, linewidth=1.0, linestyle=(0, (6, 3)))
    axes.set_yscale("symlog", linthresh=1)
    axes.autoscale_view()
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.set_ylabel("Least margin [% of half the range]")
