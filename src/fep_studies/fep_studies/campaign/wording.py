"""A campaign's summary in words and tables."""

import math
from typing import Any

from fep_analysis.signals import SIGNALS
from fep_studies.campaign.outcome import MARGINS
from fep_studies.markdown import markdown_table

_SAFETY = ("Protection", "Runs", "Violations", "Crashes")
_AGILITY = ("Reach 90%", "Their t90", "Intervenes", "Surface travel")


def describe(summary: dict[str, Any]) -> str:
    protections = summary["protections"].items()
    rows = [
        [*_counts(name, each), _bound(each["failure_rate_bound"]), _worst(each), *_agility(each)]
        for name, each in protections
    ]
    parts = [markdown_table([*_SAFETY, "Rate below (95%)", "Worst run", *_AGILITY], rows)]
    if summary["sampler"] != "random":
        parts.append(f"No bound is given: {summary['sampler']} points are not independent.")
    searched = [(name, each["search"]) for name, each in protections if each["search"]]
    if searched:
        rows = [[*_counts(name, each), _worst(each)] for name, each in searched]
        parts += ["The search:", markdown_table([*_SAFETY, "Worst run"], rows)]
    files = [
        f"The worst case of {name}: {each['worst_scenario']}"
        for name, each in protections
        if each["worst_scenario"]
    ]
    files += [
        f"The first crash of {name}: {each['crashed_scenario']}: {each['first_error']}"
        for name, each in [*protections, *searched]
        if each["crashes"]
    ]
    return "\n\n".join([*parts, "\n".join(files)])


def _counts(name: str, results: dict[str, Any]) -> list[str]:
    return [name, *(str(results[key]) for key in ("runs", "violations", "crashes"))]


def _bound(rate: float | None) -> str:
    """To three digits, rounded up so that it stays a bound."""
    if rate is None:
        return "–"
    last_digit = 10.0 ** (math.floor(math.log10(100 * rate)) - 2)
    return f"{math.ceil(100 * rate / last_digit) * last_digit:.3g}%"


def _worst(results: dict[str, Any]) -> str:
    words = []
    for key, name in MARGINS.items():
        if (margin := results[key]) is not None:
            distance = SIGNALS[name].show(abs(margin) / SIGNALS[name].scale, 2)
            words.append(f"{name} {distance} {'outside' if margin < 0 else 'inside'}")
    return ", ".join(words) or "–"


def _agility(results: dict[str, Any]) -> list[str]:
    forms = {
        "reached_share": "{:.0%}",
        "t90_s": "{:.3f} s",
        "intervention_share": "{:.0%}",
        "effort_deg": "{:.0f}°",
    }
    return [
        "–" if results[key] is None else form.format(results[key]) for key, form in forms.items()
    ]
