"""A replay as a figure: the limited signals, the commands, and why the filter acted or doubted."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fep_analysis import panels, style
from fep_analysis.metrics import intervenes
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health
from fep_core.records import Cause
from fep_logs.airborne import with_the_ground_marked
from fep_logs.flight import Flight
from fep_logs.series import Series
from fep_sim.replay.offline import Replay

_FOR_THE_LIMITS = ("flaps", "height", "density", "landing")  # which of them were in force


def replay_figure(replay: Replay) -> Figure:
    flown, acts = with_the_ground_marked(replay.flight), intervenes(replay.mode)
    recorded: dict[str, Any] = {
        name: Series.of(flown, name).in_order().held(replay.time) for name in _FOR_THE_LIMITS
    }
    seen = replace(replay.seen, left_out=flown.left_out, **recorded)
    limited = replay.envelope.signals_limited()
    doubted = [name for name in SIGNALS if name in health.flagged(seen.failed)]
    signals = [name for name in dict.fromkeys([*limited, *doubted]) if seen.has(name)]
    reasons = {
        Cause(cause).name.lower().replace("_", " "): acts & (replay.cause == cause)
        for cause in np.unique(replay.cause[acts]).astype(int).tolist()
    }
    strips = {"Filter\nacts": reasons, "Filter\ndoubts": health.conditions(seen)}
    heights = [1.0] * (len(signals) + 1) + [0.15 + 0.14 * max(len(x), 1) for x in strips.values()]
    size = (11, 1.7 * sum(heights) + 1.2)
    figure, grid = style.new_figure(len(heights), size=size, sharex=True, height_ratios=heights)
    *histories, commands, acting, doubting = grid[:, 0]

    pen = {"color": style.COLOURS["cbf"], "label": style.literal(seen.name)}
    for axes, signal in zip(histories, signals, strict=True):
        panels.time_history(axes, seen, signal, envelope=replay.envelope, pens=[pen])
    safe = {"color": style.COLOURS["rc"], "label": "The filter's command", "marker": ".", "ms": 2}
    both = [
        Flight("", seen.time, delta=delta, left_out=seen.left_out)
        for delta in (replay.desired, np.where(acts, replay.replayed, np.nan))
    ]
    panels.time_history(commands, both, "delta", pens=[pen, safe])
    colours = (style.COLOURS["rc"], style.SENSOR)
    for axes, (title, lanes), colour in zip(
        (acting, doubting), strips.items(), colours, strict=True
    ):
        shown = lanes or {"never": np.zeros(len(seen), bool)}
        panels.named_lanes(axes, [(seen, {"color": colour}, *lane) for lane in shown.items()])
        axes.set_ylabel(title)
    for axes in grid[:, 0]:
        axes.label_outer()
    figure.align_ylabels()
    style.add_legend(figure)
    return figure
