"""The sections of a scenario that set a JSBSim aircraft in the world. Only the plant reads them."""

from typing import Literal

from pydantic import Field, model_validator

from fep_core.files.schema import NonNegative, Number, Positive, Schema


class Wind(Schema):
    """JSBSim only: the way that the air moves, at every height. A flight begins heading north."""

    north_mps: Number = Field(0.0, ge=-100, le=100, description="Toward the north.")
    east_mps: Number = Field(0.0, ge=-100, le=100, description="Toward the east.")
    start_s: Positive | None = Field(
        None, description="Makes it a shear: the air is calm until then. Default: it always blows."
    )
    rise_s: Positive = Field(5.0, description="The time in which a shear builds up.")


class Launch(Schema):
    """A throw or a catapult. Until then the aircraft is held 2 m above the ground."""

    start_s: NonNegative = Field(0.0, description="When it begins to gather speed, at 3 g.")
    airspeed_mps: Positive = Field(le=100, description="At which it is let go.")
    pitch_deg: Number = Field(10.0, ge=-10, le=60, description="At which it is held and thrown.")


class Mishap(Schema):
    """JSBSim only: something breaks, and neither the controller nor the filter is told."""

    type: Literal["engine_out", "jam", "weak"] = Field(
        description="Every engine stops, a control stays where it is, or it moves too little."
    )
    start_s: NonNegative = Field(0.0, description="When. It lasts to the end.")
    control: Literal["elevator", "aileron", "rudder", "throttle"] | None = Field(
        None, description="The one that is jammed or weak."
    )
    share: NonNegative | None = Field(
        None,
        le=1,
        description="For `weak`: what is left of its movement from trim, or from closed.",
    )

    @model_validator(mode="after")
    def _check(self) -> "Mishap":
        if (self.type == "engine_out") != (self.control is None):
            raise ValueError("control goes with `jam` and `weak`, and only with them")
        if (self.type == "weak") != (self.share is not None):
            raise ValueError("share goes with `type: weak`, and only with it")
        return self
