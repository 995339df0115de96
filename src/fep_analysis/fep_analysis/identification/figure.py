"""The model beside the parts of the flight that it was not fitted to."""

import numpy as np
from matplotlib.figure import Figure

from fep_analysis import style
from fep_analysis.identification.manoeuvres import OUTPUTS
from fep_analysis.identification.validation import Validation
from fep_analysis.signals import SIGNALS

_MEASURED = {"color": style.REFERENCE, "marker": ".", "markersize": 3, "linestyle": ""}
_MODELLED = {"color": style.COLOURS["cbf"], "linewidth": style.LINE_WIDTH}


def validation_figure(validation: Validation, name: str) -> Figure:
    """A column for each manoeuvre: the surface, and under it each output."""
    windows, names = validation.windows, ["delta", *validation.explained]
    size = (max(4.5 * len(windows.time), 9), 1.9 * len(names) + 1)
    figure, grid = style.new_figure(
        len(names), len(windows.time), size=size, sharex="col", sharey="row"
    )
    for column, row in zip(grid.T, np.argsort(windows.time[:, 0]), strict=True):
        shown = windows.time[row] <= windows.spans[row][1]
        time = windows.time[row, shown]
        column[0].plot(time, np.degrees(validation.delta[row, shown]), color=style.LIMIT)
        for axes, signal in zip(column[1:], names[1:], strict=True):
            scale = SIGNALS[signal].scale
            axes.plot(
                time, scale * getattr(windows, signal)[row, shown], label="Flight", **_MEASURED
            )
            modelled = validation.modelled[row, shown, OUTPUTS.index(signal)]
            axes.plot(time, scale * modelled, label="Model", **_MODELLED)
        column[-1].set_xlabel("Time [s]")
    for axes, signal in zip(grid[:, 0], names, strict=True):
        axes.set_ylabel(SIGNALS[signal].axis_label)
    figure.align_ylabels()
    figure.supxlabel(
        f"{style.literal(name)}: manoeuvres that the model was not fitted to", fontsize=10
    )
    style.add_legend(figure)
    return figure
