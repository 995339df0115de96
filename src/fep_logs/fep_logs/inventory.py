"""What a recording holds: its topics or columns, with counts."""

from pathlib import Path
from typing import Any

from fep_core import topics
from fep_core.files.tables import Table
from fep_core.files.tables.cells import is_blank
from fep_logs.flight import MEASURED
from fep_logs.formats.autopilot.log import Log, Progress
from fep_logs.formats.autopilot.opening import open_log
from fep_logs.formats.autopilot.reader import extent, find_signals, unlogged_signals
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.recorded_run import role_of
from fep_logs.formats.rosbag.scan import scan_bag
from fep_logs.formats.rosbag.storage import is_bag


def inventory(path: Path, progress: Progress | None = None) -> dict[str, Any]:
    """What `fep info --json` prints. `messages` is the total, or a table's number of rows."""
    if log := open_log(path, progress=progress):
        return _of_autopilot(log)
    return _of_bag(path) if is_bag(path) else _of_table(path)


def _of_autopilot(log: Log) -> dict[str, Any]:
    found, estimated = find_signals(log, {}, [])
    if "without_pitot" in found and found["without_pitot"].values.any():
        estimated |= {"cas", "airspeed"}
    signals = {name: found[name] for name in MEASURED if name in found}
    first, last = extent(signals) if signals else (None, None)
    return {
        "kind": log.kind,
        "format": log.title,
        "messages": sum(log.counts.values()),
        "start": first,
        "duration": None if first is None or last is None else last - first,
        "cut_short": log.cut_short or None,
        "notes": [*filter(None, [log.damage]), *log.notes],
        "topics": {
            name: {"messages": count, "fields": log.fields(name)}
            for name, count in sorted(log.counts.items())
        },
        "signals": {
            name: {
                "source": series.origin,
                "estimated": name in estimated,
                "samples": len(series.time),
                "rate_hz": 1 / series.period if series.period else None,
                "min": float(series.finite().values.min()),
                "max": float(series.finite().values.max()),
            }
            for name, series in signals.items()
        },
        "unlogged": unlogged_signals(log, signals),
    }


def _of_bag(path: Path) -> dict[str, Any]:
    def select(topic: Topic) -> list[str] | None:
        return ["finished", "reason"] if topics.RUN_SUMMARY in (role_of(topic) or ()) else None

    scan = scan_bag(path, select, verify=True)
    reasons = [
        f"the run did not finish: {summary['reason'][-1]}"
        for summary in scan.columns.values()
        if not summary["finished"][-1]
    ]
    roles = {role_of(scan.topics[name]) for name in scan.counts}
    for namespace, role in filter(None, roles):
        if role == topics.RUN_INFO and (namespace, topics.RUN_SUMMARY) not in roles:
            reasons.append(f"{topics.RUN_SUMMARY} was never written")
    return {
        "kind": "bag",
        "messages": scan.counts.total(),
        "start": scan.first if scan.counts else None,
        "duration": scan.last - scan.first if scan.counts else None,
        "cut_short": "; ".join(reasons + scan.damage) or None,
        "undecodable": dict(scan.undecodable),
        "notes": [*map(scan.skipped, scan.undecodable), *scan.notes],
        "topics": {
            name: {"type": topic.type, "messages": scan.counts[name]}
            for name, topic in sorted(scan.topics.items())
        },
    }


def _of_table(path: Path) -> dict[str, Any]:
    table = Table(path)
    rows, blanks = 0, [0] * len(table.columns)
    for _, cells in table.rows():
        rows += 1
        for place, cell in enumerate(cells[: len(blanks)]):
            if not cell[-1:].isdigit() and is_blank(cell):
                blanks[place] += 1
    return {
        "kind": "table",
        "messages": rows,
        "cut_short": table.cut_short or None,
        "columns": [
            {
                "name": column.name,
                "unit": column.unit or None,
                "values": rows - blank,
                "aliases": [name for name, _ in column.aliases],
            }
            for column, blank in zip(table.columns, blanks, strict=True)
        ],
    }
