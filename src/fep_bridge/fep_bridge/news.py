"""What the bridge says of its topics and its set-up: on the terminal, and on /diagnostics."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress

from fep_core.errors import printable
from fep_core.ros import ports
from fep_core.ros.standard import Level, Reporter

REVIEW_S = 0.2


def say(text: str, *, is_trouble: bool = True) -> None:
    """A terminal that has gone must not end the protection."""
    with suppress(OSError):
        print(f"fep: {printable(text)}", file=sys.stderr if is_trouble else sys.stdout, flush=True)


class News:
    """Says each trouble once, and its end. Call `review` every `REVIEW_S`."""

    def __init__(self, diagnostics: ports.Outlet, namespace: str, job: str) -> None:
        self._diagnostics, self._job = diagnostics, job
        self._reporter = Reporter("bridge", namespace, 1 / REVIEW_S)
        self._told: dict[str, str] = {}

    def review(
        self, time: float, troubles: Iterable[tuple[str, str]], figures: Mapping[str, str]
    ) -> None:
        """Take each subject that is not in order, with the reason, and figures such as rates."""
        told, self._told = self._told, dict(troubles)
        for subject, text in self._told.items():
            if text != told.get(subject):
                say(text)
        if mended := [subject for subject in told if subject not in self._told]:
            say(f"in order now: {', '.join(mended)}", is_trouble=False)
        if self._reporter.is_due(self._told):
            level = Level.WARN if self._told else Level.OK
            text = "; ".join(self._told.values()) or self._job
            self._diagnostics.send_bytes(self._reporter.message(time, level, text, dict(figures)))
