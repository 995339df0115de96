"""The campaign file, and the cases that it stands for."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fep_core.errors import FepError
from fep_core.files.schema import Count, Schema, validate
from fep_core.files.yaml_io import MAX_BYTES, dump_yaml, read_yaml
from fep_core.model.airframe import load_airframe
from fep_core.scenario.catalogue import SCENARIOS, locate
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario, with_overrides
from fep_core.scenario.settings import ProtectionType, as_list
from fep_plant.vehicles import nominal_model
from fep_studies.campaign.distributions import Distribution

CAMPAIGNS = SCENARIOS / "campaigns"
MAX_RUNS = 1_000_000
_SAMPLES_TRIED = 64


class Case(NamedTuple):
    """One run: a sample of the varied keys under one protection."""

    number: int
    protection: str
    seed: int
    values: dict[str, Any]
    base: Mapping[str, Any]
    is_paired: bool = False

    def to_mapping(self) -> dict[str, Any]:
        """What a scenario file of this case would hold, valid or not."""
        changes = {"seed": self.seed, **self.values, "protection.type": self.protection}
        return with_overrides(self.base, changes)

    def scenario(self) -> Scenario:
        return build_scenario(self.to_mapping())


class Campaign(Schema):
    """Many runs of one scenario, with some of its keys drawn at random."""

    scenario: dict[str, Any] = Field(description="A bundled name, a file, or the scenario itself.")
    protections: Annotated[tuple[ProtectionType, ...], BeforeValidator(as_list)] = Field(
        (), description="Each flies the same samples. Default: the scenario's own."
    )
    runs: Count = Field(1000, gt=0, le=MAX_RUNS, description="For each protection.")
    seed: Count = Field(0, description="Of the samples, and of each run's own seed.")
    sampler: Literal["random", "sobol", "halton", "lhs"] = Field(
        "random", description="Only the independent draws of `random` give a bound on the rate."
    )
    vary: dict[str, Distribution] = Field(
        {}, description="Dotted scenario keys. Several with commas between them vary together."
    )
    paired: bool = Field(False, description="Fly each run unprotected too, and compare the two.")

    @model_validator(mode="after")
    def _check(self) -> "Campaign":
        for name in self.protections:
            if self.protections.count(name) > 1:
                raise ValueError(f"protections: '{name}' is given twice")
        for entry, distribution in self.vary.items():
            _require_a_value_for_each(entry, distribution)
        for key in self.varied:
            if self.varied.count(key) > 1:
                raise ValueError(f"vary: '{key}' is given twice")
        if {"protection", "protection.type"} & set(self.varied):
            raise ValueError("vary: the type of protection goes under `protections`")
        if self.sampler != "random" and not self.vary:
            raise ValueError(f"sampler: {self.sampler} needs at least one key under `vary`")
        return self

    @cached_property
    def varied(self) -> list[str]:
        """Every scenario key under `vary`."""
        return [key for entry in self.vary for key in _keys_in(entry)]

    def points(self) -> Iterator[list[float]]:
        """Each sample as a point of the unit cube, with one coordinate for each entry of `vary`."""
        generator = np.random.default_rng(self.seed)
        if self.sampler == "random":
            return (generator.random(len(self.vary)).tolist() for _ in range(self.runs))
        from scipy.stats import qmc

        engine = {"sobol": qmc.Sobol, "halton": qmc.Halton, "lhs": qmc.LatinHypercube}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties of Sobol")
            points = engine[self.sampler](len(self.vary), seed=generator).random(self.runs)
        return (point.tolist() for point in points)

    def cases(self) -> Iterator[Case]:
        """Every run, in the order of the table."""
        for number, point in enumerate(self.points()):
            seed = self.seed_of(number)
            for protection in self.protections:
                yield self.case(number, protection, point, seed)

    def seed_of(self, number: int) -> int:
        """The seed of a sample's noise and turbulence."""
        return int(np.random.SeedSequence(self.seed, spawn_key=[number]).generate_state(1)[0])

    def case(self, number: int, protection: str, point: Sequence[float], seed: int) -> Case:
        values = self.values_at(point)
        return Case(
            number, protection, values.pop("seed", seed), values, self.scenario, self.paired
        )

    def values_at(self, point: Sequence[float]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for (entry, distribution), share in zip(self.vary.items(), point, strict=True):
            keys, drawn = _keys_in(entry), distribution.at(share)
            values.update(zip(keys, drawn if len(keys) > 1 else [drawn], strict=True))
        return {**values, **{key: round(values[key]) for key in self._whole_keys}}

    @cached_property
    def _whole_keys(self) -> list[str]:
        return [key for key, each in self.vary.items() if not each.choice and _is_whole(key)]


def _keys_in(entry: str) -> list[str]:
    return [key.strip() for key in entry.split(",")] if "," in entry else [entry]


def _require_a_value_for_each(entry: str, distribution: Distribution) -> None:
    count = len(_keys_in(entry))
    rows = distribution.choice or [None]
    if count > 1 and not all(isinstance(row, list) and len(row) == count for row in rows):
        raise ValueError(f"vary: '{entry}' needs a choice of lists, each with {count} values")


def _is_whole(dotted: str) -> bool:
    """Whether the scenario's key takes whole numbers only."""
    *sections, name = dotted.split(".")
    fields: Any = Scenario.model_fields
    for section in sections:
        fields = (
            getattr(fields[section].annotation, "model_fields", {}) if section in fields else {}
        )
    return name in fields and fields[name].annotation in (int, Count | None)


def load_campaign(name: str | Path, runs: int | None = None) -> Campaign:
    """The campaign in a file or of a bundled name, made independent of every other file."""
    path = locate(name, CAMPAIGNS)
    data, folder = _read(path, ())
    if runs is not None:
        data["runs"] = runs
    if isinstance(data.get("scenario"), str):
        try:
            file = locate(data["scenario"], beside=folder)
        except FepError as error:
            raise FepError(f"{path}: scenario: {error}") from None
        data["scenario"], folder = read_yaml(file), file.parent
    campaign = validate(Campaign, data, str(path))
    return _resolved(campaign, folder, f"{path}: scenario, with the keys under vary")


def _read(path: Path, extending: tuple[Path, ...]) -> tuple[dict[str, Any], Path]:
    """Its keys over those of the campaign that it `extends`, and the folder of its scenario."""
    data, folder = read_yaml(path), path.parent
    if (name := data.pop("extends", None)) is not None:
        try:
            file = locate(str(name), CAMPAIGNS, path.parent)
        except FepError as error:
            raise FepError(f"{path}: extends: {error}") from None
        if file.resolve() in (path.resolve(), *extending):
            raise FepError(f"{path}: extends: '{name}' leads back to this file")
        base, base_folder = _read(file, (path.resolve(), *extending))
        if isinstance(vary := data.get("vary"), dict) and isinstance(base.get("vary"), dict):
            data["vary"] = _without_nulls(base["vary"] | vary)
        folder = folder if "scenario" in data else base_folder
        data = base | data
    return _without_nulls(data), folder


def _without_nulls(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _resolved(campaign: Campaign, folder: Path, origin: str) -> Campaign:
    """With the scenario's files taken in, and every protection known to fit it.

    An invalid sample is a crashed run. Where all are invalid, the file itself is wrong.
    """
    base = campaign.scenario
    for key, name in (
        ("airframe", base.get("airframe", "benchmark")),
        ("model", base.get("model")),
    ):
        if isinstance(name, str) and any(each.startswith(f"{key}.") for each in campaign.varied):
            base = {**base, key: load_airframe(name, folder, key=key).to_mapping()}
    if not base.get("sensor_faults") and any("sensor_faults.0." in k for k in campaign.varied):
        base = {**base, "sensor_faults": [{}]}

    def build(point: Sequence[float], protection: str | None) -> Scenario:
        chosen = {"protection.type": protection} if protection else {}
        changes = {**campaign.values_at(point), **chosen}
        return build_scenario(base, changes, origin=origin, folder=folder)

    errors = []
    for point in [[0.5] * len(campaign.vary), *islice(campaign.points(), _SAMPLES_TRIED)]:
        try:
            scenario, *_ = [build(point, name) for name in campaign.protections or [None]]
            _require_flyable(scenario, origin)
        except FepError as error:
            errors.append(error)
            continue
        protections = campaign.protections or (scenario.protection.type,)
        keys = scenario.to_mapping()
        return campaign.model_copy(update={"scenario": keys, "protections": protections})
    raise errors[0]


def _require_flyable(scenario: Scenario, origin: str) -> None:
    if scenario.has_external_node or scenario.controller.type == "ardupilot":
        raise FepError(
            f"{origin}: a campaign cannot fly an external controller or reference, or ardupilot"
        )
    if len(dump_yaml(scenario.to_mapping()).encode()) > MAX_BYTES // 2:
        raise FepError(f"{origin}: reference: the table is too long to be saved with each case")
    nominal_model(scenario)
