"""A filter that is fed made-up states, for moments that are hard to fly into."""

import math

from fep_core.files.units import GRAVITY
from fep_core.records import Navigation, PlantState
from fep_plant.aircraft.model import derive_model
from fep_safety_filter import SafetyFilter

RATE_HZ = 20
LIMITS = {"alpha_deg": [-6, 14], "nz_g": [-1.52, 3.8], "pitch_deg": [-15, 30]}
CRUISE = {"c172p": 55.0, "x8": 18.0, "aerosonde": 25.0, "trainer": 14.0}
ALTITUDE = 1500.0
AT_REST = {"airspeed": 0.0, "v_north": 0.0}


def every_limit(name, **limits):
    """An envelope for this aircraft, whose floor a parked one is below."""
    speeds = [0.7 * CRUISE[name], 1.5 * CRUISE[name]]
    return {**LIMITS, "roll_deg": [-55, 55], "cas_mps": speeds, "height_m": [40, None], **limits}


class LevelFlight:
    """A filter that is told of steady flight to the north, with any values changed.

    It is asked for `trim`, and for the aileron and the throttle in `levers`.
    """

    def __init__(self, rate_hz=RATE_HZ, has_navigation=True, changes=None, name="c172p", **keys):
        speed = CRUISE[name]
        self.airframe = airframe = derive_model(name, speed, ALTITUDE).model_copy(update=changes)
        model = airframe.dynamics(speed)
        alpha, density = model.level_alpha(), airframe.density_kgm3
        self.trim, self.levers = model.trim(alpha)[1], ()
        self.state = PlantState(0, 0, alpha, 0, self.trim, 1, speed, alpha, 0, density)
        self.fix = Navigation(0, 0, speed, 0, 0, ALTITUDE, 0, 0, 0, math.sin(alpha), 0)
        keys = {"envelope": LIMITS, "protection": "none", "rate_hz": rate_hz, **keys}
        self.guard = SafetyFilter.create(airframe, **keys)
        self.has_navigation, self._rate_hz, self._step = has_navigation, rate_hz, 0

    def fly(self, duration_s, **changes):
        """The estimate at the end. A change is a value, or a function of the time from now."""
        for step in range(round(duration_s * self._rate_hz)):
            dither = 1e-9 * (self._step % 2)  # a value that repeats is an old one
            values = {name: getattr(self.state, name) + dither for name in PlantState._fields[2:]}
            values["v_north"] = self.fix.v_north + dither
            for name, change in changes.items():
                values[name] = change(step / self._rate_hz) if callable(change) else change
            stamp = {"time": self._step / self._rate_hz, "step": self._step}
            values = stamp | values
            state, fix = (
                record._replace(**{name: values[name] for name in values if name in record._fields})
                for record in (self.state, self.fix)
            )
            self._feed(state, fix)
        return self.guard.estimate

    def bank(self, roll):
        """The changes for a steady, level turn from the north, whose elevator is asked for."""
        speed, load = self.state.airspeed, 1 / math.cos(roll)
        model, rate = self.airframe.dynamics(speed, 0.0, 1 / load), GRAVITY * math.tan(roll) / speed
        at_zero, slope = model.trimmed_load()
        alpha = (load - at_zero) / slope
        q, self.trim = model.trim(alpha)
        pitch = math.atan(math.tan(alpha) / load)
        aside = math.atan(math.tan(alpha) * math.sin(roll))  # the nose is inside the track
        return {
            "alpha": alpha, "q": q, "delta": self.trim, "nz": load, "pitch": pitch, "roll": roll,
            "p": -rate * math.sin(pitch), "r": rate / load, "nx": load * math.sin(alpha),
            "heading": lambda time: rate * time + aside,
            "v_north": lambda time: speed * math.cos(rate * time),
            "v_east": lambda time: speed * math.sin(rate * time),
        }  # fmt: skip

    def follow(self, spell):
        """Go on with a spell on the ground, and give the status of each step."""
        for state, fix in spell.steps():
            stamp = {"time": self._step / self._rate_hz, "step": self._step}
            self._feed(state._replace(**stamp), fix and fix._replace(**stamp))
            yield self.status

    def _feed(self, state, fix):
        fix = fix if self.has_navigation else None
        _, self.status = self.guard.step(state, self.trim, fix, *self.levers)
        self._step += 1
