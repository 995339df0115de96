"""Bags and flight logs in; verdicts, figures and reports out."""

from fep_analysis.assembly import flight_from_records
from fep_analysis.flight import Flight
from fep_analysis.judging import check
from fep_analysis.reading import read_flight
from fep_analysis.recorded_run import recorded_scenario
from fep_analysis.results import Report

__all__ = ["Flight", "Report", "check", "flight_from_records", "read_flight", "recorded_scenario"]
