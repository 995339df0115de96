"""A report as JUnit XML, for continuous integration."""

from xml.etree import ElementTree

from fep_analysis.reports import wording
from fep_analysis.verdict.results import Report
from fep_core.errors import printable

MARK = 'name="fep check"'
"""In every file that this module writes."""


def junit_xml(report: Report, *, allow_incomplete: bool = False) -> str:
    """One test case per judged signal, and one for the completeness of the recording."""
    suite = _suite(report.name)
    for name in report.signals:
        _add_case(suite, name, "failure", wording.excursion_lines(report, name))
    lack = "skipped" if allow_incomplete else "error"
    _add_case(suite, "complete", lack, wording.lack_lines(report))
    remarks = [line for lines in wording.remarks(report).values() for line in lines]
    ElementTree.SubElement(suite, "system-out").text = "\n".join(
        [*wording.activity(report), *remarks]
    )
    return _document(suite)


def junit_error(name: str, message: str) -> str:
    """For a recording that could not be judged, so that no earlier result stands in for it."""
    suite = _suite(name)
    _add_case(suite, "readable", "error", [printable(message)])
    return _document(suite)


def _suite(name: str) -> ElementTree.Element:
    return ElementTree.Element("testsuite", name=printable(name))


def _add_case(suite: ElementTree.Element, name: str, kind: str, findings: list[str]) -> None:
    case = ElementTree.SubElement(suite, "testcase", classname=suite.attrib["name"], name=name)
    if findings:
        ElementTree.SubElement(case, kind, message=findings[0]).text = "\n".join(findings)


def _document(suite: ElementTree.Element) -> str:
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    totals = {total: str(len(suite.findall(f".//{tag}"))) for total, tag in tags.items()}
    suite.attrib.update(totals)
    root = ElementTree.Element("testsuites", totals, name="fep check")
    root.append(suite)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
