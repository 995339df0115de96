"""A bag as a `Flight`."""

from functools import partial
from pathlib import Path

from fep_analysis.assembly import ANSWER_FIELDS, assemble, early_end
from fep_analysis.bags.batch import Topic
from fep_analysis.bags.scan import scan_bag
from fep_analysis.flight import Columns, Flight
from fep_analysis.recorded_run import RecordedRun, read_messages, role_of, select_roles
from fep_core import topics
from fep_core.errors import FepError

_WHOLE = (topics.RUN_INFO, topics.RUN_SUMMARY, topics.LIMITS, topics.TRUTH)


def read_bag(path: Path, namespace: str | None) -> Flight:
    """The flight in a bag."""

    def select(topic: Topic) -> list[str] | None:
        if select_roles(topic, _WHOLE, namespace):
            return []
        if select_roles(topic, tuple(ANSWER_FIELDS), namespace):
            role = (role_of(topic) or ("", ""))[1]
            held = ["delta_desired"] if role == topics.FILTER_STATUS else []
            return ["step", *ANSWER_FIELDS[role], *held]
        return None

    scan = scan_bag(path, select)
    run = RecordedRun.find(scan, namespace)
    scenario, model = run.settings()
    rows = run.scanned(topics.TRUTH)
    if not len(rows["time"]):
        rows = read_messages(path, run.name_of(topics.STATE), topics.STATE)
    if not len(rows["time"]):
        raise FepError(f"{path} has no samples; {scan.holdings()}")
    summary = run.summary()
    reasons = [early_end(rows["step"], scenario, summary), *scan.damage]
    if scenario and not summary:
        reasons.append(f"{topics.RUN_SUMMARY} was never written")
    names = {role: run.name_of(role) for role in topics.RECORDED}
    return assemble(
        scan.path.resolve().name,
        rows,
        run.scanned,
        scenario=scenario,
        model=model,
        summary=summary,
        cut_short="; ".join(filter(None, reasons)),
        source=scan.holdings(),
        _messages=partial(_messages, path, names),
    )


def _messages(path: Path, names: dict[str, str | None], topic: str) -> Columns:
    return read_messages(path, names.get(topic), topic)
