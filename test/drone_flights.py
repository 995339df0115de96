"""Flights of the three drones, and of the c172p in their world."""

from closed_loop import fly

CRUISE = {"x8": 18, "aerosonde": 25, "trainer": 14, "c172p": 45}
CALM = {"turbulence": "none", "wind": None, "sensor_errors": "none", "noise": None}
_SPEEDS = {"x8": [12, 28], "aerosonde": [18, 36], "trainer": [9, 24], "c172p": [28, 75]}
_THROWS = {"x8": 11, "aerosonde": 20}


def leg(name, duration_s, altitude_m=100, share=1.0, roll_deg=0):
    cas = share * CRUISE[name]
    return {
        "duration_s": duration_s,
        "altitude_m": altitude_m,
        "cas_mps": cas,
        "roll_deg": roll_deg,
    }


def keys_of(name, legs=None, **keys):
    """What turns `x8_circuits` into an unprotected flight of this aircraft."""
    return {
        "airframe": f"jsbsim:{name}",
        "airspeed_mps": CRUISE[name],
        "controller.legs": legs or [leg(name, 20), leg(name, 10, 115, 1.05, 35)],
        "envelope.cas_mps": _SPEEDS[name],
        "protection": "none",
        **keys,
    }


def fly_drone(name, legs=None, **keys):
    return fly("x8_circuits", **keys_of(name, legs, **keys))


def fly_from_rest_to_rest(name, **keys):
    """Off at 3 s, up to 30 m, and down again."""
    start = {"start": {"phase": "parked"}, "controller.take_off_s": 3, "duration_s": 100}
    if name in _THROWS:
        start["launch"] = {"start_s": 3.5, "airspeed_mps": _THROWS[name]}
    ground = keys.get("ground_m") or 0
    legs = [
        leg(name, 40 if name == "c172p" else 25, ground + 30, 0.9),
        leg(name, 200, ground, 0.85),
    ]
    return fly_drone(name, legs, **CALM | start | keys)
