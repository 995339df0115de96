"""Date-time stamps and times of day, as seconds from the first."""

import re
from array import array
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

_STAMP = re.compile(
    r"(?:(?P<date>.{0,40}?)[T_ ,]{1,2})??"
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
    r" *(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_DATE_FORMATS = [
    pattern.replace("Y", year).replace("B", month)
    for pattern in ("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %B %Y", "%B %d %Y")
    for year in "Yy"
    for month in "bB"
]
_DAY = 86400


def is_stamp(cell: str) -> bool:
    """Whether the cell holds a time of day, with or without a date."""
    stamp = _STAMP.fullmatch(" ".join(cell.split()))
    return bool(stamp and (not stamp["date"] or _readings([stamp["date"]])))


class StampColumn:
    """Collects stamps. Only their differences count, so day and month may be in either order."""

    def __init__(self) -> None:
        self._dates: dict[str, int] = {}
        self._date_indices = array("q")
        self._nanoseconds = array("d")  # of the day, which a double holds exactly
        self._wraps_after = _DAY

    def add(self, cell: str) -> None:
        """Take the next row's stamp, which may be blank. A bad one raises `ValueError`."""
        stamp = _STAMP.fullmatch(" ".join(cell.split()))
        if stamp is None:
            if cell.strip():
                raise ValueError(f"{cell.strip()[:40]!r} is not a time like those above it")
            self._date_indices.append(0)
            self._nanoseconds.append(np.nan)
            return
        hours, minutes, seconds = (int(stamp[part] or 0) for part in ("first", "second", "third"))
        if stamp["third"] is None and not (stamp["date"] or stamp["half"]):
            hours, minutes, seconds, self._wraps_after = 0, hours, minutes, 3600
        if stamp["half"]:
            hours = hours % 12 + (12 if stamp["half"] in "pP" else 0)
        if stamp["sign"]:
            offset = 60 * int(stamp["hours"]) + int(stamp["minutes"] or 0)
            minutes -= offset if stamp["sign"] == "+" else -offset
        fraction = int((stamp["fraction"] or "").ljust(9, "0")[:9])
        self._date_indices.append(self._dates.setdefault(stamp["date"] or "", len(self._dates)))
        self._nanoseconds.append((3600 * hours + 60 * minutes + seconds) * 10**9 + fraction)

    def seconds(self) -> NDArray[np.float64]:
        """From the first stamp. Dates that no format fits raise `ValueError`."""
        nanoseconds = np.array(self._nanoseconds)
        known = np.isfinite(nanoseconds)
        if not known.any():
            return nanoseconds
        if list(self._dates) == [""]:
            nanoseconds[known] = np.unwrap(nanoseconds[known], period=self._wraps_after * 1e9)
        else:
            readings = _readings(list(self._dates))
            if not readings:
                raise ValueError("its dates are not all in one format, such as 2024-12-31")
            days = np.array(min(readings, key=lambda days: max(days) - min(days)))
            nanoseconds += (days - days[0])[self._date_indices] * (_DAY * 1e9)
        elapsed: NDArray[np.float64] = (nanoseconds - nanoseconds[known.argmax()]) / 1e9
        return elapsed


def _readings(dates: list[str]) -> list[list[int]]:
    """The dates as day numbers, in each format that fits them all."""
    words = [" ".join(re.findall(r"[^\W_]+", date)) for date in dates]
    readings = []
    for pattern in _DATE_FORMATS:
        try:
            readings.append([datetime.strptime(text, pattern).toordinal() for text in words])
        except ValueError:
            continue
    return readings
