"""A replay beside its recording: as values, as text and as a table."""

import csv
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fep_analysis.metrics import intervenes
from fep_analysis.reports.wording import MOST_LISTED, counted
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health
from fep_analysis.verdict.continuity import lasting
from fep_core.errors import printable
from fep_core.records import Cause, Mode
from fep_logs.clocks import stretches
from fep_logs.flight import Mask
from fep_sim.replay.offline import Replay

MARK = "time_s,delta_desired_rad,delta_recorded_rad,delta_replayed_rad,mode,cause"
"""The header of the table."""
_HEADINGS = {"faults": "Faults:", "given_up": "Limits given up:", "disengaged": "The switch:"}


def summarise(replay: Replay, tolerance: float = 0.0) -> dict[str, Any]:
    """What `fep replay --json` prints."""
    difference = np.abs(replay.replayed - replay.recorded)
    is_compared = np.isfinite(replay.recorded)
    differing = np.flatnonzero((difference > tolerance) | (replay.controls_difference > tolerance))
    is_off = replay.mode == Mode.DISENGAGED
    acts = intervenes(replay.mode)
    return {
        "name": replay.flight.name,
        "protection": replay.protection,
        "recorded_settings": replay.has_recorded_settings,
        "open_loop": True,
        "cut_short": replay.flight.cut_short or None,
        "samples": replay.samples,
        "commands": len(replay.time),
        "compared": int(is_compared.sum()),
        "differing": len(differing),
        "identical": bool(is_compared.all()) and not len(differing),
        "max_difference": float(difference[is_compared].max()) if is_compared.any() else None,
        "max_controls_difference": float(replay.controls_difference.max(initial=0.0)),
        "first_difference": float(replay.time[differing[0]]) if len(differing) else None,
        "intervention_share": float(acts.mean()),
        "interventions": _interventions(replay, acts),
        "faults": _episodes(replay, health.faulted(replay.seen)),
        "given_up": _episodes(replay, health.flagged(np.where(is_off, 0, replay.seen.given_up))),
        "disengaged": _episodes(replay, {"disengaged": is_off}),
        "notes": list(replay.notes),
    }


def _episodes(replay: Replay, masks: Mapping[str, Mask]) -> list[dict[str, Any]]:
    return [asdict(episode) for episode in health.episodes(replay.seen, masks)]


def _interventions(replay: Replay, acts: Mask) -> list[dict[str, Any]]:
    firsts, stops = stretches(acts)
    change = np.abs(replay.replayed - replay.desired)
    episodes = []
    for first, stop, duration in zip(
        firsts, stops, lasting(replay.time, firsts, stops), strict=True
    ):
        largest = float(np.fmax.reduce(change[first:stop]))
        causes = dict.fromkeys(replay.cause[first:stop].astype(int).tolist())
        episodes.append(
            {
                "start": float(replay.time[first]),
                "duration": float(duration),
                "causes": [Cause(cause).name.lower() for cause in causes],
                "largest_change": None if math.isnan(largest) else largest,
            }
        )
    return episodes


def describe(summary: dict[str, Any]) -> str:
    """The summary in words."""
    show = SIGNALS["delta"].show
    is_foreign = bool(summary["notes"])  # only a log that had no filter needs any
    settings = "the recorded settings" if summary["recorded_settings"] else "other settings"
    count = counted(summary["samples"], "sample" if is_foreign else "command")
    lines = [f"{summary['name']}: {count} through {summary['protection']}"]
    lines[0] += "." if is_foreign else f", with {settings}."
    if summary["cut_short"]:
        lines.append(f"The log is cut short: {summary['cut_short']}.")
    if summary["differing"]:
        lines.append(
            f"{summary['differing']} differ from the recorded ones, by up to "
            f"{show(summary['max_difference'])}, first at {summary['first_difference']:.3f} s."
        )
    elif summary["compared"]:
        same = "within the tolerance of" if summary["max_difference"] else "identical to"
        lines.append(f"{summary['compared']} are {same} the recorded safe commands; none differs.")
    if summary["max_controls_difference"]:
        share = summary["max_controls_difference"]
        lines.append(f"Aileron or throttle differ by up to {share:.2%} of their travel.")
    if (unmatched := summary["commands"] - summary["compared"]) and not is_foreign:
        lines.append(f"The bag has no safe command to compare with {unmatched} of them.")
    for key, heading in _HEADINGS.items():
        lines += _episode_lines(heading, summary[key])
    if is_foreign and not summary["faults"]:
        lines.append("The filter would have doubted no sensor.")
    if not summary["recorded_settings"]:
        lines += _would_have_acted(summary)
    if is_foreign:
        lines += ["Notes:", *(f"  {note}" for note in summary["notes"])]
    elif not summary["recorded_settings"]:
        lines.append(
            "`fep run BAG --set KEY=VALUE --out DIR` flies the scenario again in closed loop."
        )
    return "\n".join(map(printable, lines))


def _episode_lines(heading: str, episodes: list[dict[str, Any]]) -> list[str]:
    lines = [
        f"  from {episode['start']:.3f} s for {episode['duration']:.3f} s: {episode['name']}"
        for episode in episodes[:MOST_LISTED]
    ]
    if len(episodes) > MOST_LISTED:
        lines.append(f"  and {len(episodes) - MOST_LISTED} more times")
    return [heading, *lines] if lines else []


def _would_have_acted(summary: dict[str, Any]) -> list[str]:
    episodes = summary["interventions"]
    lines = [f"The filter would have acted {summary['intervention_share']:.1%} of the time."]
    for episode in episodes[:MOST_LISTED]:
        change = episode["largest_change"]
        lines.append(
            f"  from {episode['start']:.3f} s for {episode['duration']:.3f} s: "
            + ", ".join(episode["causes"])
            + ("" if change is None else f", by up to {SIGNALS['delta'].show(change)}")
        )
    if len(episodes) > MOST_LISTED:
        lines.append(f"  and {len(episodes) - MOST_LISTED} more times")
    if summary["protection"] in ("rc", "mbcf"):
        lines.append(f"{summary['protection']} acts in the controller, which is not replayed.")
    return [
        *lines,
        "This is open loop: the states are as recorded, and do not answer the new commands.",
    ]


def write_csv(replay: Replay, path: Path) -> None:
    """One row per command."""
    numbers = (replay.time, replay.desired, replay.recorded, replay.replayed)
    columns = (*numbers, replay.mode.astype(int), replay.cause.astype(int))
    with path.open("w", encoding="utf-8") as file:
        print(MARK, file=file)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        csv.writer(file, lineterminator="\n").writerows(rows)
