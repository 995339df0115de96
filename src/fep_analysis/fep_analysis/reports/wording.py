"""A report's findings as sentences, for the table, JUnit, HTML and test failures alike."""

import math
from collections import defaultdict
from collections.abc import Sequence

from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.results import Episode, Excursion, Gap, Report
from fep_core.errors import printable

MOST_LISTED = 10
SIGNAL_HEADINGS = ("Signal", "Verdict", "Limits", "Min", "Max", "Least margin", "At", "Outside")
EVENT_HEADINGS = ("Event", "Cause", "From", "For")


def outcome(report: Report) -> str:
    """One word: violated, incomplete or inside."""
    return "incomplete" if report.verdict == "inside" and not report.complete else report.verdict


def headline(report: Report) -> str:
    """The verdict and its reason, in one line."""
    broken = [
        "estimated " * (name in report.estimated) + SIGNALS[name].title.lower()
        for name, signal in report.signals.items()
        if signal.excursions
    ]
    if broken:
        also = "; the recording is also cut short" if report.cut_short else ""
        return f"{', '.join(broken)} went beyond the limits{also}"
    if report.complete:
        return "every sample is within the limits"
    lack = "is cut short" if report.cut_short else "has gaps or unusable samples"
    return f"no recorded sample is beyond a limit, but the recording {lack}"


def moment(report: Report, time: float) -> str:
    """A time on the recording's clock, or a row's number."""
    return f"{time:.3f} s" if report.time_unit == "s" else f"row {time:.0f}"


def length(report: Report, duration: float) -> str:
    """A duration, or a number of rows."""
    return f"{duration:.3f} s" if report.time_unit == "s" else f"{duration:.0f} rows"


def counted(count: int, noun: str) -> str:
    """`1 step`, `2 steps`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def excursion_lines(report: Report, name: str) -> list[str]:
    """When and by how much a signal left its limits; of many excursions, the deepest."""
    signal, excursions = SIGNALS[name], report.signals[name].excursions

    def describe(excursion: Excursion) -> str:
        return (
            f"{name} beyond {signal.show(excursion.limit)} from {moment(report, excursion.start)} "
            f"for {length(report, excursion.duration)} ({counted(excursion.samples, 'sample')}), "
            f"by {signal.show_excess(excursion.depth)} at {moment(report, excursion.peak_time)}"
        )

    deepest = sorted(excursions, key=lambda excursion: -excursion.depth)[:MOST_LISTED]
    lines = [describe(excursion) for excursion in sorted(deepest, key=lambda e: e.start)]
    return lines + _and_more(excursions, f"shallower excursions of {name}")


def violation_lines(report: Report) -> list[str]:
    """The excursions of every signal."""
    return [line for name in report.signals for line in excursion_lines(report, name)]


def lack_lines(report: Report) -> list[str]:
    """Each way in which the evidence is incomplete."""
    lines = [f"cut short: {printable(report.cut_short)}"] if report.cut_short else []
    lines += map(printable, report.missing)
    lines += [_gap_line(report, gap) for gap in report.gaps[:MOST_LISTED]]
    lines += _and_more(report.gaps, "more gaps")
    for name, signal in report.signals.items():
        if signal.first_not_finite is not None:
            lines.append(
                f"{name} is blank or not finite in {counted(signal.samples_not_finite, 'sample')}, "
                f"first at {moment(report, signal.first_not_finite)}"
            )
    return lines


def _gap_line(report: Report, gap: Gap) -> str:
    span, start = length(report, gap.duration), moment(report, gap.start)
    names = " and ".join(gap.signals)
    if names and gap.duration >= (report.start + report.duration - gap.start) * (1 - 1e-6):
        verb = "ends" if len(gap.signals) == 1 else "end"
        return f"{names} {verb} at {start}, {span} before the recording does"
    lost = f" ({counted(gap.steps, 'step')} missing)" if gap.steps else ""
    return f"gap of {span}{f' in {names}' if names else ''} after {start}{lost}"


def extent(report: Report) -> str:
    """How much was judged, and how often the filter acted."""
    text = counted(report.samples, "sample")
    if report.time_unit == "s":
        text += f" over {length(report, report.duration)}"
    if not math.isnan(report.intervention_share):
        text += f"; the filter intervened {report.intervention_share:.1%} of the time"
    return text


def activity(report: Report) -> list[str]:
    """How hard the surface worked, if that is known."""
    if math.isnan(report.rms_rate):
        return []
    text = f"The surface moved at {SIGNALS['rate'].show(report.rms_rate, 1)} RMS"
    if not math.isnan(report.rate_limited_share):
        text += f", and at its rate limit {report.rate_limited_share:.1%} of the time"
    return [text]


def signal_rows(report: Report) -> list[tuple[str, ...]]:
    """The cells under `SIGNAL_HEADINGS`, for each judged signal."""
    rows: list[tuple[str, ...]] = []
    for name, result in report.signals.items():
        signal = SIGNALS[name]
        lower, upper = (f"{round(end * signal.scale, 3):g}" for end in (result.lower, result.upper))
        span = f"{lower} to {upper}"
        if math.isinf(result.lower) != math.isinf(result.upper):
            span = f"below {upper}" if math.isinf(result.lower) else f"above {lower}"
        has_gap = any(name in gap.signals for gap in report.gaps)
        is_unsure = (result.samples_not_finite or has_gap) and not result.samples_outside
        rows.append(
            (
                name + " (estimate)" * (name in report.estimated),
                "incomplete" if is_unsure else result.verdict,
                span + signal.suffix,
                signal.show(result.min),
                signal.show(result.max),
                (signal.show_excess if result.samples_outside else signal.show)(
                    result.least_margin
                ),
                moment(report, result.least_margin_time),
                str(result.samples_outside),
            )
        )
    return rows


def findings(report: Report) -> dict[str, list[str]]:
    """Everything beyond the table, under headings."""
    sections = {
        "Missing evidence": lack_lines(report),
        "Excursions": violation_lines(report),
        **remarks(report),
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def remarks(report: Report) -> dict[str, list[str]]:
    """The findings that do not change the verdict."""
    return {
        "Faults": _episode_lines(report, report.faults, "{}"),
        "Protection": [
            *_episode_lines(report, report.disengaged, "{}"),
            *_episode_lines(report, report.given_up, "limits of {} given up"),
        ],
        "Notes": [printable(note) for note in report.notes],
    }


def event_rows(report: Report) -> list[tuple[str, str, str, str]]:
    """The cells under `EVENT_HEADINGS`: each intervention, fault and limit given up, in order."""
    kinds = {
        "intervention": report.interventions,
        "fault": report.faults,
        "limits given up": report.given_up,
        "switch": report.disengaged,
    }
    events = [(episode, kind) for kind, episodes in kinds.items() for episode in episodes]
    return [
        (
            kind,
            each.name.replace("_", " "),
            moment(report, each.start),
            length(report, each.duration),
        )
        for each, kind in sorted(events, key=lambda event: event[0].start)
    ]


def _episode_lines(report: Report, episodes: Sequence[Episode], form: str) -> list[str]:
    """One line for each name."""
    kinds: defaultdict[str, list[Episode]] = defaultdict(list)
    for episode in episodes:
        kinds[form.format(episode.name.replace("_", " "))].append(episode)
    return [
        f"{name}: {length(report, sum(each.duration for each in found))} "
        f"({counted(sum(each.samples for each in found), 'step')}) "
        f"in {counted(len(found), 'episode')}, first at {moment(report, found[0].start)}"
        for name, found in kinds.items()
    ]


def _and_more(items: Sequence[object], what: str) -> list[str]:
    hidden = len(items) - MOST_LISTED
    return [f"and {hidden} {what}"] if hidden > 0 else []
