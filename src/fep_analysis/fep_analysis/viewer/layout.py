"""Where each view lies as the viewer opens."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import rerun as rr
import rerun.blueprint as rrb

from fep_analysis.signals import SIGNALS
from fep_analysis.viewer import histories
from fep_analysis.viewer.sheet import Sheet
from fep_analysis.viewer.track import Track
from fep_core.errors import printable
from fep_logs.flight import Flight

# The aircraft's two copies: one large enough for the whole path, and one for the chase view.
_FAR, _NEAR = "far", "near"
_NEAR_SPAN = 4.0  # [m]
_FAR_SPAN_OF_PATH = 0.07
_FAR_SPAN_LIVE_S = 2.0  # of flight
_DRONE_MPS = 20.0
_LIVE_EYE = (450.0, -300.0, 200.0)  # [m] from the aircraft
_WHITE = (255, 255, 255)
_LIVE_WINDOW_S = (-60.0, 2.0)
_PLOTS_IN_A_COLUMN = 5
# Linked plots take their range from the view with this id, which Rerun's Python API does not name.
_SHARED_AXIS = UUID("5c0dca6a-e63f-9cf7-f657-2602590474cc")


class Layout(NamedTuple):
    """What there is to show.

    Attributes:
        chased: The key and the name of each flight that has a track.
        caveat: About those tracks.
        plots: The entity and the title of each.
        box: The least and the greatest corner of the paths; None while they grow.
    """

    chased: tuple[tuple[str, str], ...]
    caveat: str
    plots: tuple[tuple[str, str], ...]
    lanes: int
    box: tuple[tuple[float, ...], tuple[float, ...]] | None
    is_live: bool

    @classmethod
    def of(
        cls, sheets: Sequence[Sheet], tracks: Mapping[str, Track], signals: list[str], is_live: bool
    ) -> "Layout":
        flights = [sheet.flight for sheet in sheets]
        estimated = set().union(*(flight.estimated for flight in flights))
        plots = {
            f"signals/{name}": SIGNALS[name].axis_label + " (estimate)" * (name in estimated)
            for name in signals
        }
        roles: dict[str, set[str]] = {}
        for flight in flights:
            for name, columns in histories.commands(flight).items():
                roles.setdefault(name, set()).update(columns)
        for name, shown in roles.items():
            legend = ": safe, and desired in pale" * ("desired" in shown)
            plots[f"commands/{name}"] = SIGNALS[name].axis_label + legend
        box = None
        if tracks and not is_live:
            points = np.concatenate([track.position for track in tracks.values()])
            box = tuple(points.min(axis=0).tolist()), tuple(points.max(axis=0).tolist())
        return cls(
            tuple((each.key, printable(each.flight.name)) for each in sheets if each.key in tracks),
            "; ".join(sorted({track.caveat for track in tracks.values()} - {""})),
            tuple(plots.items()),
            sum(len(histories.lanes(flight)) for flight in flights),
            box,
            is_live,
        )

    def spans(self, flight: Flight) -> dict[str, float]:
        """The size of each copy of the aircraft."""
        if self.box:
            far = _FAR_SPAN_OF_PATH * np.max(np.subtract(self.box[1], self.box[0]))
        else:
            far = _FAR_SPAN_LIVE_S * (flight.model.airspeed_mps if flight.model else _DRONE_MPS)
        return {_FAR: max(far, _NEAR_SPAN), _NEAR: _NEAR_SPAN}

    def blueprint(self) -> rrb.Blueprint:
        """The scene on the left, and beside it the plots, which zoom together."""
        plots = [self._plot(origin, title) for origin, title in self.plots]
        columns = -(-len(plots) // _PLOTS_IN_A_COLUMN)
        tall = -(-len(plots) // columns)
        over_time: Any = rrb.Horizontal(
            contents=[rrb.Vertical(*plots[i : i + tall]) for i in range(0, len(plots), tall)]
        )
        if self.lanes:
            lanes = rrb.StateTimelineView(
                origin="states", name="Phase, filter and sensors", time_view=self._time_axis()
            )
            over_time = rrb.Vertical(over_time, lanes, row_shares=[16, 1.6 + self.lanes])
        whole = over_time
        if self.chased:
            chases = rrb.Horizontal(*(self._chase(key, name) for key, name in self.chased))
            scene = rrb.Vertical(self._overview(), chases, row_shares=[3, 2])
            whole = rrb.Horizontal(scene, over_time, column_shares=[2, 3])
        whole = rrb.Horizontal(whole, self._shared_axis())
        return rrb.Blueprint(whole, collapse_panels=True, auto_views=False)

    def _shared_axis(self) -> rrb.TimeSeriesView:
        """All of a log, or the last minute of a flight that goes on."""
        start = end = rr.TimeRangeBoundary.infinite()
        if self.is_live:
            start, end = (rr.TimeRangeBoundary.cursor_relative(seconds=s) for s in _LIVE_WINDOW_S)
        axis = rrb.TimeAxis(view_range=rr.TimeRange(start, end))
        view = rrb.TimeSeriesView(name="Shared time axis", contents=[], visible=False, axis_x=axis)
        view.id = _SHARED_AXIS
        return view

    def _time_axis(self) -> rrb.TimeAxis:
        return rrb.TimeAxis(link="LinkToGlobal")

    def _plot(self, origin: str, title: str) -> rrb.TimeSeriesView:
        legend = rrb.PlotLegend(visible=False)
        return rrb.TimeSeriesView(
            origin=origin,
            name=title,
            axis_x=self._time_axis(),
            axis_y=rrb.ScalarAxis(zoom_lock=True),
            plot_legend=legend,
        )

    def _overview(self) -> rrb.Spatial3DView:
        if self.box:
            low, high = np.array(self.box)
            centre, size = (low + high) / 2, np.max(high - low) + _NEAR_SPAN
            is_long_northward = high[1] - low[1] > high[0] - low[0]
            side = (0.75, -0.45, 0.35) if is_long_northward else (-0.45, -0.75, 0.35)
            eye = rrb.EyeControls3D(position=centre + size * np.array(side), look_target=centre)
        else:
            newest = f"/scene/{self.chased[-1][0]}/place/body/{_FAR}"
            eye = rrb.EyeControls3D(position=_LIVE_EYE, tracking_entity=newest)
        title = "Path" + f" ({self.caveat})" * bool(self.caveat)
        title += ", amber where the filter acts" * bool(self.lanes)
        return self._space(
            "scene", title, [f"{key}/place/body/{_FAR}" for key, _ in self.chased], eye
        )

    def _chase(self, key: str, name: str) -> rrb.Spatial3DView:
        position = _NEAR_SPAN * np.array((1.3, -1.0, 0.75))
        eye = rrb.EyeControls3D(position=position, look_target=(0, 0, 0), eye_up=(0, 0, 1))
        return self._space(f"scene/{key}/place", name, [f"{key}/place/body/{_NEAR}"], eye)

    def _space(self, origin: str, title: str, aircraft: list[str], eye: Any) -> rrb.Spatial3DView:
        always = rr.TimeRangeBoundary.infinite()
        at_all_times = rrb.VisibleTimeRanges(timeline="time", start=always, end=always)
        around = [f"{key}/{part}" for key, _ in self.chased for part in ("path", "floor")]
        return rrb.Spatial3DView(
            origin=origin,
            name=title,
            contents=[f"/scene/{path}" for path in (*aircraft, *around)],
            background=_WHITE,
            # The grid lies at the view's origin, which is the ground only in the overview.
            line_grid=rrb.LineGrid3D(origin == "scene", color=(205, 205, 205)),
            eye_controls=eye,
            overrides={f"/scene/{key}/path": at_all_times for key, _ in self.chased},
        )
