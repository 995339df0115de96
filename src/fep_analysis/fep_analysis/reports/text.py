"""Reports and inventories as plain text, which is the same on a terminal and in a pipe."""

from collections.abc import Sequence
from typing import Any

from fep_analysis.reports import wording
from fep_analysis.reports.wording import counted
from fep_analysis.verdict.results import Report
from fep_core.errors import printable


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
    return "\n".join([*map(printable, lines), "", *_table(rows)])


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
