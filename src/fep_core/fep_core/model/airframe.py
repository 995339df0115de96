"""Airframe files: mass, geometry, aerodynamic coefficients and the control surface's limits."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from fep_core.compiled import Part, compiled
from fep_core.errors import FepError, suggestion
from fep_core.files.schema import Interval, Number, Positive, Schema, plain_or_mapping, validate
from fep_core.files.units import GRAVITY
from fep_core.files.yaml_io import read_yaml
from fep_core.model.atmosphere import mach_number
from fep_core.model.curve import Curve, check_table
from fep_core.model.dynamics import Dynamics

BUNDLED = Path(__file__).parent / "airframes"

# Beyond these a state is taken for a sensor's fault, so no file may ask for one.
SLOWEST_AIRSPEED, FASTEST_AIRSPEED = 1.0, 1e4  # [m/s]
DENSEST_AIR = 10.0  # [kg/m³]
Airspeed = Annotated[Number, Field(ge=SLOWEST_AIRSPEED, le=FASTEST_AIRSPEED)]
Density = Annotated[Positive, Field(le=DENSEST_AIR)]


class MachTable(Schema):
    """A coefficient that varies with Mach number."""

    mach: tuple[Number, ...] = Field(min_length=2, description="Mach numbers, rising.")
    value: tuple[Number, ...] = Field(description="The coefficient at each; constant beyond.")

    @model_validator(mode="after")
    def _check(self) -> "MachTable":
        check_table("mach", self.mach, "value", self.value)
        return self


class LiftCurve(Schema):
    """How the normal force really varies with α, as far as the stall on either side."""

    alpha_deg: tuple[Annotated[Number, Field(ge=-45, le=45)], ...] = Field(
        min_length=2, description="Angles of attack, rising."
    )
    cz: tuple[Number, ...] = Field(
        description="The coefficient at each, with no deflection and at the file's airspeed."
    )

    @model_validator(mode="after")
    def _check(self) -> "LiftCurve":
        check_table("alpha_deg", self.alpha_deg, "cz", self.cz)
        if any(left < right for left, right in pairwise(self.cz)) or self.cz[0] == self.cz[-1]:
            raise ValueError("cz must fall as α rises, since z is down; end the curve at the stall")
        return self


class RollResponse(Schema):
    """How the aileron rolls the aircraft, at the file's airspeed and density."""

    rate_dps: Positive = Field(description="The steady roll rate under full aileron.")
    lag_s: Positive = Field(description="The time constant in which that rate builds up.")


class Drag(Schema):
    """The drag coefficient, as `cd_0 + induced·cz²`."""

    cd_0: Number = Field(ge=0, description="Drag at no lift.")
    induced: Number = Field(ge=0, description="Drag by the square of the normal force.")


class Thrust(Schema):
    """What the throttle does, at the file's airspeed and density."""

    full_n: Number = Field(ge=0, description="What full throttle adds to idle; 0 for a glider.")
    lag_s: Positive = Field(1.0, description="The time constant in which the thrust follows.")
    trim: Number | None = Field(
        None, ge=0, le=1, description="The throttle of level flight. Default: from the drag."
    )


class Mixer(Schema):
    """Two surfaces that serve the elevator and a second control, which so share their travel."""

    type: Literal["elevons", "vtail"] = Field(
        description="The second is the aileron, or the rudder. A plain name stands for this key."
    )
    travel_deg: Positive | None = Field(
        None, description="Of each surface, either way. Default: the greatest of `deflection_deg`."
    )
    lateral_deg: Positive | None = Field(
        None, description="What all of the second control asks of each. Default: `travel_deg`."
    )


Coefficient = Annotated[
    Annotated[Number, Tag("<plain>")] | Annotated[MachTable, Tag("<mapping>")],
    Discriminator(plain_or_mapping),
]


def _values(coefficient: float | MachTable) -> Sequence[float]:
    return (coefficient,) if isinstance(coefficient, float) else coefficient.value


class Airframe(Schema):
    """A pitch-plane model. Coefficients are per radian, and each may be a table over Mach."""

    name: str = Field("airframe", description="A label for figures and reports.")
    airspeed_mps: Airspeed = Field(description="The airspeed of a scenario that gives none.")
    density_kgm3: Density = Field(1.225, description="The density of a scenario that gives none.")
    speed_of_sound_mps: Positive = Field(340.294, description="Turns airspeed into Mach number.")
    mass_kg: Positive = Field(description="Mass.")
    iyy_kgm2: Positive = Field(description="Moment of inertia in pitch.")
    area_m2: Positive = Field(description="Reference area S.")
    length_m: Positive = Field(description="Reference length d: the diameter or the mean chord.")
    cz_alpha: Coefficient = Field(description="Normal force by α; negative, as z points down.")
    cz_delta: Coefficient = Field(description="Normal force by deflection.")
    cz_0: Coefficient = Field(0.0, description="Normal force at zero α and deflection.")
    cm_alpha: Coefficient = Field(description="Pitching moment by α; negative if stable.")
    cm_q: Coefficient = Field(description="Pitching moment by q·d/2V.")
    cm_delta: Coefficient = Field(description="Pitching moment by deflection; of either sign.")
    cm_0: Coefficient = Field(0.0, description="Pitching moment at zero α and deflection.")
    gravity: bool = Field(False, description="Whether weight acts, so straight flight is 1 g.")
    deflection_deg: Interval = Field(description="The surface's travel.")
    rate_dps: Positive = Field(description="The surface's rate limit.")
    lift_curve: LiftCurve | None = None
    roll: RollResponse | None = None
    drag: Drag | None = None
    thrust: Thrust | None = None
    mixer: Mixer | None = None

    @model_validator(mode="after")
    def _check_physics(self) -> "Airframe":
        if max(_values(self.cz_alpha)) >= 0:
            raise ValueError("cz_alpha: must be negative, since lift grows with α and z is down")
        if min(_values(self.cm_delta)) <= 0 <= max(_values(self.cm_delta)):
            raise ValueError("cm_delta: must keep one sign and never be 0, or control is lost")
        if abs(self.dynamics(self.airspeed_mps).trimmed_load()[1]) < 1e-9:
            raise ValueError("cz_delta: trimming cancels all the lift that cz_alpha gives")
        return self

    def shared_travel(self) -> tuple[float, float]:
        """A mixer's travel and its lateral share, in radians; without one, infinity and 0.

        Neither surface is at its stop while `|δ| + |second control|·lateral ≤ travel`.
        """
        if not self.mixer:
            return math.inf, 0.0
        travel = self.mixer.travel_deg or max(map(abs, self.deflection_deg))
        return math.radians(travel), math.radians(self.mixer.lateral_deg or travel)

    def dynamics(self, airspeed: float, density: float = 0.0, upright: float = 1.0) -> Dynamics:
        """The equations at a flight condition. A density of 0 means the airframe's own."""
        return aerodynamics(self).dynamics(airspeed, density, upright)


class Aerodynamics(Part):
    """An airframe's equations at any flight condition. `aerodynamics` makes it."""

    airspeed: float
    has_gravity: bool
    _density: float
    _speed_of_sound: float
    _mass: float
    _inertia: float
    _area: float
    _length: float
    _cz_alpha: Curve
    _cz_delta: Curve
    _cz_0: Curve
    _cm_alpha: Curve
    _cm_q: Curve
    _cm_delta: Curve
    _cm_0: Curve
    _cz: Curve | None  # over α in degrees; the others are over Mach

    def __init__(self, airframe: Airframe) -> None:
        self.airspeed, self.has_gravity = airframe.airspeed_mps, airframe.gravity
        self._density, self._speed_of_sound = airframe.density_kgm3, airframe.speed_of_sound_mps
        self._mass, self._inertia = airframe.mass_kg, airframe.iyy_kgm2
        self._area, self._length = airframe.area_m2, airframe.length_m
        for name in ("cz_alpha", "cz_delta", "cz_0", "cm_alpha", "cm_q", "cm_delta", "cm_0"):
            given = getattr(airframe, name)
            setattr(self, f"_{name}", Curve(getattr(given, "mach", (0.0,)), _values(given)))
        lift = airframe.lift_curve
        self._cz = Curve(lift.alpha_deg, lift.cz) if lift else None

    def dynamics(self, airspeed: float, density: float, upright: float) -> Dynamics:
        """A density of 0 means the airframe's own."""
        mach = airspeed / self._speed_of_sound
        force = 0.5 * (density or self._density) * airspeed * airspeed * self._area
        z = force / (self._mass * airspeed)
        m = force * self._length / self._inertia
        return Dynamics(
            airspeed,
            z * self._cz_alpha.at(mach),
            z * self._cz_delta.at(mach),
            z * self._cz_0.at(mach),
            m * self._cm_alpha.at(mach),
            m * self._cm_q.at(mach) * self._length / (2 * airspeed),
            m * self._cm_delta.at(mach),
            m * self._cm_0.at(mach),
            GRAVITY / airspeed * upright if self.has_gravity else 0.0,
        )

    def mach(self, airspeed: float, density: float) -> float:
        """In air that is as much colder than the airframe's own as is standard for its density."""
        standard = mach_number(airspeed, density or self._density)
        return standard / mach_number(self._speed_of_sound, self._density)

    def lift_bend(self, alpha: float) -> float:
        """The α that, added in the linear model, gives the lift curve's force at `alpha`."""
        if not self._cz:
            return 0.0
        cz, mach = self._cz.at(math.degrees(alpha)), self.airspeed / self._speed_of_sound
        return (cz - self._cz_0.at(mach)) / self._cz_alpha.at(mach) - alpha


aerodynamics = lru_cache(maxsize=16)(Aerodynamics)


@compiled
def uprightness(alpha: float, pitch: float, roll: float) -> float:
    """The share of the weight that acts against the lift: 1 in level flight."""
    return math.cos(alpha) * math.cos(pitch) * math.cos(roll) + math.sin(alpha) * math.sin(pitch)


_BUNDLED_NAMES = sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def bundled_airframes() -> list[str]:
    return [*_BUNDLED_NAMES]


def load_airframe(name: str | Path, folder: Path = Path(), *, key: str = "airframe") -> Airframe:
    """A bundled airframe by its name, or an airframe file relative to `folder`."""
    bundled = bundled_airframes()
    if name in bundled:
        return _bundled(name)
    path = folder / name
    if not path.is_file():
        hint = suggestion(str(name), [*bundled, "jsbsim:NAME"] if key == "airframe" else bundled)
        raise FepError(f"{key}: '{name}' is neither a file nor a bundled airframe; {hint}")
    return validate(Airframe, read_yaml(path), str(path))


@cache
def _bundled(name: str) -> Airframe:
    return load_airframe(BUNDLED / f"{name}.yaml")
