"""A campaign's summary in words and tables."""

import math
from typing import Any

from fep_analysis.signals import SIGNALS
from fep_studies.campaign.outcome import MARGINS
from fep_studies.markdown import markdown_table

_SAFETY = ("Protection", "Runs", "Violations", "Crashes", "Impacts")
_AGILITY = ("Reach 90%", "Their t90", "Intervenes", "Surface travel", "RMS rate", "At rate limit")
_FAULTS = (
    "Protection", "Runs with faults", "Upsets", "Most in nz", "Most in pitch", "Named",
    "Median time to name", "Worst",
)  # fmt: skip
_HARM = (
    "Protection", "Pairs", "Harmed", "Saved", "Impacts", "Stalls", "Limit passed",
    "Command changed", "False alarms",
)  # fmt: skip


def describe(summary: dict[str, Any]) -> str:
    protections = summary["protections"].items()
    rows = [
        [*_counts(name, each), _bound(each["failure_rate_bound"]), _worst(each), *_agility(each)]
        for name, each in protections
    ]
    parts = [markdown_table([*_SAFETY, "Rate below (95%)", "Worst run", *_AGILITY], rows)]
    parts += [*_harm_table(list(protections)), *_fault_table(list(protections))]
    if summary["sampler"] != "random":
        parts.append(f"No bound is given: {summary['sampler']} points are not independent.")
    searched = [(name, each["search"]) for name, each in protections if each["search"]]
    if searched:
        rows = [[*_counts(name, each), _worst(each)] for name, each in searched]
        parts += ["The search:", markdown_table([*_SAFETY, "Worst run"], rows)]
        parts += _fault_table(searched)
    files = [
        f"The {title} of {name}: {each[key]}"
        for key, title in (
            ("worst_scenario", "worst case"),
            ("upset_scenario", "most disturbed run"),
            ("harmed_scenario", "first harmed run"),
        )
        for name, each in protections
        if each[key]
    ]
    files += [
        f"The first crash of {name}: {each['crashed_scenario']}: {each['first_error']}"
        for name, each in [*protections, *searched]
        if each["crashes"]
    ]
    return "\n\n".join([*parts, "\n".join(files)])


def _counts(name: str, results: dict[str, Any]) -> list[str]:
    return [name, *(str(results[key]) for key in ("runs", "violations", "crashes", "impacts"))]


def _bound(rate: float | None) -> str:
    """To three digits, rounded up so that it stays a bound."""
    if rate is None:
        return "–"
    last_digit = 10.0 ** (math.floor(math.log10(100 * rate)) - 2)
    return f"{math.ceil(100 * rate / last_digit) * last_digit:.3g}%"


def _worst(results: dict[str, Any]) -> str:
    words = []
    for key, name in MARGINS.items():
        if (margin := results.get(key)) is not None:
            signal = SIGNALS[name]
            distance = (signal.show_excess if margin < 0 else signal.show)(
                abs(margin) / signal.scale, 2
            )
            words.append(f"{name} {distance} {'outside' if margin < 0 else 'inside'}")
    return ", ".join(words) or "–"


def _agility(results: dict[str, Any]) -> list[str]:
    forms = {
        "reached_share": "{:.0%}",
        "t90_s": "{:.3f} s",
        "intervention_share": "{:.0%}",
        "effort_deg": "{:.0f}°",
        "rms_rate_dps": "{:.1f}°/s",
        "rate_limited_share": "{:.0%}",
    }
    return _cells(results, forms)


def _harm_table(protections: list[tuple[str, dict[str, Any]]]) -> list[str]:
    """Nothing, unless the campaign is paired."""
    paired = [(name, each) for name, each in protections if "pairs" in each]
    if not paired:
        return []
    ranks, (_, first) = ("impact", "stall", "limit"), paired[0]
    unprotected = [str(first["unprotected_severities"][rank]) for rank in ranks]
    rows = [
        [
            *(name, str(each["pairs"]), _bounded(each, "harmed"), _bounded(each, "saved")),
            *(str(each["severities"][rank]) for rank in ranks),
            f"{each['changed_share']:.2%}",
            f"{each['false_alarms']} in {each['flown_hours']:.3g} h",
        ]
        for name, each in paired
    ]
    rows.append(["unprotected", str(first["pairs"]), "–", "–", *unprotected, "–", "–"])
    return [markdown_table(list(_HARM), rows)]


def _bounded(results: dict[str, Any], key: str) -> str:
    if (bounds := results[f"{key}_rate_bounds"]) is None:
        return str(results[key])
    return f"{results[key]} ({math.floor(1000 * bounds[0]) / 10:g} to {_bound(bounds[1])})"


def _fault_table(protections: list[tuple[str, dict[str, Any]]]) -> list[str]:
    """Nothing, unless a run had sensor faults."""
    forms = {
        "runs": "{}",
        "upsets": "{}",
        "nz_difference_g": "{:.2f} g",
        "pitch_difference_deg": "{:.2f}°",
        "named_share": "{:.0%}",
        "median_detection_s": "{:.3f} s",
        "worst_detection_s": "{:.3f} s",
    }
    rows = [
        [name, *_cells({**each, **each["sensor_faults"]}, forms)]
        for name, each in protections
        if each["sensor_faults"]
    ]
    return [markdown_table(list(_FAULTS), rows)] if rows else []


def _cells(results: dict[str, Any], forms: dict[str, str]) -> list[str]:
    return [
        "–" if results[key] is None else form.format(results[key]) for key, form in forms.items()
    ]
