"""What is published beside the filter's status, gathered in one call of machine code."""

from fep_core.compiled import Part, entry_point
from fep_core.records import Estimate, Innovations, PathStatus, PhaseStatus
from fep_safety_filter.reporter import Reporter


class Bulletin(Part):
    path_status: PathStatus | None
    estimate: Estimate | None
    innovations: Innovations | None
    phase: PhaseStatus | None
    _reporter: Reporter

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter

    @entry_point
    def gather(self) -> bool:
        """Take what is due with the last command, and tell whether there is any."""
        reporter = self._reporter
        self.path_status, self.estimate = reporter.path_status(), reporter.estimate_if_due()
        self.innovations, self.phase = reporter.innovations(), reporter.phase_status_if_due()
        return not (
            self.path_status is None
            and self.estimate is None
            and self.innovations is None
            and self.phase is None
        )
