"""The aircraft, its path and the floor, in three dimensions."""

import numpy as np
import rerun as rr

from fep_analysis import style
from fep_analysis.metrics import intervenes
from fep_analysis.viewer.sheet import Sheet, changes, rgb
from fep_analysis.viewer.track import Track
from fep_logs.flight import Floats

ACTS = "#E69F00"
"""The colour of the path where the filter changed a command."""

_PATH_STEP_S = 0.1
_FLOOR_OPACITY = 45  # of 255
_SQUARE = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, -1, 0), (1, 1, 0), (-1, 1, 0)])
# The triangles of an aircraft's left half, with a span of 1: forward, left, up.
_HALF = np.array(
    [
        [(0.42, 0, 0), (0.12, 0.05, 0), (0.12, 0, 0.06)],  # nose
        [(0.42, 0, 0), (0.12, 0, -0.05), (0.12, 0.05, 0)],
        [(-0.5, 0, 0), (0.12, 0, 0.06), (0.12, 0.05, 0)],  # fuselage
        [(-0.5, 0, 0), (0.12, 0.05, 0), (0.12, 0, -0.05)],
        [(0.16, 0, 0), (-0.06, 0, 0), (0.06, 0.5, 0.04)],  # wing
        [(-0.06, 0, 0), (-0.05, 0.5, 0.04), (0.06, 0.5, 0.04)],
        [(-0.34, 0, 0), (-0.5, 0, 0), (-0.5, 0.2, 0)],  # tailplane
        [(-0.32, 0, 0), (-0.52, 0, 0.18), (-0.5, 0, 0)],  # fin
    ]
)
_AIRCRAFT = np.concatenate((_HALF, _HALF[:, ::-1] * (1, -1, 1)))
_SHADES = np.tile([0.25, 0.0, 0.1, 0.0, 0.35, 0.35, 0.35, 0.0], 2)  # or its form would not show


def draw_scene(sheet: Sheet, track: Track, spans: dict[str, float]) -> None:
    """`spans` names each copy of the aircraft, and gives its size in metres."""
    root, rows = f"scene/{sheet.key}", sheet.is_new(sheet.flight.time)
    time = sheet.flight.time[rows]
    sheet.send(f"{root}/place", time, rr.Transform3D.columns(translation=track.position[rows]))
    attitude = rr.Transform3D.columns(quaternion=track.attitude[rows])
    sheet.send(f"{root}/place/body", time, attitude)
    colours = np.repeat([rgb(sheet.colour, shade) for shade in _SHADES], 3, axis=0)
    for name, span in spans.items():
        mesh = rr.Mesh3D(vertex_positions=_AIRCRAFT.reshape(-1, 3) * span, vertex_colors=colours)
        sheet.style(f"{root}/place/body/{name}", mesh)
    _draw_path(sheet, track, max(int(rows.argmax()) - 1, 0))
    _draw_floor(sheet, track, time, track.floor[rows])


def _draw_path(sheet: Sheet, track: Track, first: int) -> None:
    """From the row `first` on, as one strip for each stretch in which the filter acts or rests."""
    time, position = sheet.flight.time[first:], track.position[first:]
    acts = intervenes(sheet.flight.mode[first:])
    is_kept = changes(acts) | changes(time // _PATH_STEP_S)
    is_kept[-1] = True
    position, acts = position[is_kept], acts[is_kept]
    starts = np.flatnonzero(changes(acts))
    strips = [position[a : b + 1] for a, b in zip(starts, [*starts[1:], len(acts)], strict=True)]
    lines = rr.LineStrips3D.columns(
        strips=strips,
        colors=np.where(acts[starts, None], rgb(ACTS), rgb(sheet.colour)).astype(np.uint8),
        radii=rr.Radius.ui_points(np.where(acts[starts], 2.5, 1.0)),
    )
    sheet.send(f"scene/{sheet.key}/path", time[:1], lines.partition([len(strips)]))


def _draw_floor(sheet: Sheet, track: Track, time: Floats, floor: Floats) -> None:
    """A sheet of glass under all of the path so far. It shrinks to nothing while there is none."""
    if not np.isfinite(track.floor).any():
        return
    path, rows = f"scene/{sheet.key}/floor", changes(floor.round(1))
    tint = (*rgb(style.VIOLATION), _FLOOR_OPACITY)
    sheet.style(path, rr.Mesh3D(vertex_positions=_SQUARE, albedo_factor=tint))
    low, high = track.position.min(axis=0), track.position.max(axis=0)
    reach = (high - low) / 2 + np.max(high - low) / 10 + 1
    is_set = np.isfinite(floor[rows, None])
    centres = np.tile((low + high) / 2, (len(is_set), 1))
    centres[:, 2:] = np.where(is_set, floor[rows, None], 0.0)
    placed = rr.Transform3D.columns(translation=centres, scale=np.where(is_set, reach, 1e-3))
    sheet.send(path, time[rows], placed)
