"""The keys of `controller: ardupilot`, which flies the plant with the user's ArduPlane program."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from fep_core.files.schema import NonNegative, Schema

FlightMode = Literal[
    "MANUAL", "STABILIZE", "TRAINING", "ACRO", "FBWA", "FBWB", "CRUISE", "CIRCLE", "LOITER", "RTL"
]
ParameterName = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9_]{0,15}$")]
RATES_HZ = (25, 50, 100)
"""At which ArduPlane sends a message evenly."""
USUAL_RATE_HZ = 50


class LinkSettings(Schema):
    """`ardupilot`: the MAVLink link between the autopilot and the filter."""

    loss: NonNegative = Field(0.0, lt=1, description="The share of the packets lost, each way.")
    delay_s: NonNegative = Field(0.0, le=1, description="Added to the round trip.")
    cut_s: NonNegative | None = Field(None, description="When it is cut for good.")
    port: int | None = Field(
        None,
        ge=1024,
        le=65535,
        description="Fly in real time behind your own `fep bridge`, which listens on this UDP "
        "port of 127.0.0.1.",
    )
