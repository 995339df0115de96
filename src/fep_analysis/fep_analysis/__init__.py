"""A flight in; verdicts, figures and reports out."""

from fep_analysis.verdict.judging import check
from fep_analysis.verdict.results import Report
from fep_logs.assembly import flight_from_records
from fep_logs.flight import Flight
from fep_logs.formats.rosbag.recorded_run import recorded_scenario
from fep_logs.reading import read_flight

__all__ = ["Flight", "Report", "check", "flight_from_records", "read_flight", "recorded_scenario"]
