"""Reports and inventories as plain text, which is the same on a terminal and in a pipe."""

import textwrap
from collections.abc import Sequence
from typing import Any

from fep_analysis.reports import wording
from fep_analysis.reports.wording import counted
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.results import Report
from fep_core.errors import printable

_WIDEST = 60  # characters of a list of fields; --json has them all


def text_report(report: Report) -> str:
    """What `fep check` prints."""
    lines = [
        f"{printable(report.name)}: {wording.outcome(report).upper()}: {wording.headline(report)}",
        wording.extent(report),
        *wording.activity(report),
        "",
        *_table([wording.SIGNAL_HEADINGS, *wording.signal_rows(report)]),
    ]
    for heading, findings in wording.findings(report).items():
        lines += ["", heading, *(f"  {finding}" for finding in findings)]
    return "\n".join(lines)


def text_inventory(name: str, holdings: dict[str, Any]) -> str:
    """What `fep info` prints."""
    if holdings["kind"] == "bag":
        total = counted(holdings["messages"], "message")
        total += f" over {holdings['duration']:.3f} s" if holdings["messages"] else ""
        topics = holdings["topics"].items()
        rows = [("Topic", "Type", "Messages")]
        rows += [(topic, about["type"], str(about["messages"])) for topic, about in topics]
    elif "signals" in holdings:
        total = f"{holdings['format']}, {counted(holdings['messages'], 'message')}"
        total += f" over {holdings['duration']:.3f} s" if holdings["signals"] else ""
        rows = [("Message", "Fields", "Count")]
        rows += [
            (
                topic,
                textwrap.shorten(" ".join(about["fields"]), _WIDEST, placeholder=" …"),
                str(about["messages"]),
            )
            for topic, about in holdings["topics"].items()
        ]
    else:
        total = counted(holdings["messages"], "row")
        rows = [("Column", "Unit", "Values")]
        rows += [
            (" or ".join([c["name"], *c["aliases"]]), c["unit"] or "", str(c["values"]))
            for c in holdings["columns"]
        ]
    lines = [f"{name}: {total}"]
    if holdings["cut_short"]:
        lines.append(f"The recording is cut short: {holdings['cut_short']}")
    lines += [f"Note: {note}" for note in holdings.get("notes", ())]
    usual = ["", *_usual_signals(holdings)] if "signals" in holdings else []
    return "\n".join([*map(printable, lines), "", *_table(rows), *usual])


def _usual_signals(holdings: dict[str, Any]) -> list[str]:
    rows: list[Sequence[str]] = [("Signal", "Source", "Samples", "Rate", "Min", "Max")]
    for name, about in holdings["signals"].items():
        show = SIGNALS[name].show if name in SIGNALS else "{:.3f}".format
        source = about["source"] + " (estimate)" * about["estimated"]
        rate = f"{about['rate_hz']:.1f} Hz" if about["rate_hz"] else ""
        rows.append(
            (name, source, str(about["samples"]), rate, *map(show, (about["min"], about["max"])))
        )
    lacking = (f"{name} was not logged: {how}" for name, how in holdings["unlogged"].items())
    return [*_table(rows), *lacking]


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned columns: two of words to the left, and numbers to the right."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place < 2 else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
