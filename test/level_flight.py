"""A filter that is fed made-up states, for moments that are hard to fly into."""

import math

from fep_core.records import Navigation, PlantState
from fep_plant.aircraft.model import derive_model
from fep_safety_filter import SafetyFilter

RATE_HZ = 20
LIMITS = {"alpha_deg": [-6, 14], "nz_g": [-1.52, 3.8], "pitch_deg": [-15, 30]}


class LevelFlight:
    """A filter that is told of steady flight to the north, with any values changed."""

    def __init__(self, rate_hz=RATE_HZ, has_navigation=True, changes=None, **keys):
        airframe = derive_model("c172p", 55.0, 1500.0).model_copy(update=changes)
        model = airframe.dynamics(55.0)
        alpha = model.level_alpha()
        self.trim = model.trim(alpha)[1]
        self.state = PlantState(0, 0, alpha, 0, self.trim, 1, 55, alpha, 0, airframe.density_kgm3)
        self.fix = Navigation(0, 0, 55, 0, 0, 1500, 0, 0, 0, math.sin(alpha), 0)
        keys = {"envelope": LIMITS, "protection": "none", "rate_hz": rate_hz, **keys}
        self.guard = SafetyFilter.create(airframe, **keys)
        self.has_navigation, self._rate_hz, self._step = has_navigation, rate_hz, 0

    def fly(self, duration_s, **changes):
        """The estimate at the end. A change is a value, or a function of the time from now."""
        for step in range(round(duration_s * self._rate_hz)):
            values = {"time": self._step / self._rate_hz, "step": self._step}
            dither = 1e-9 * (self._step % 2)  # a value that repeats is an old one
            values |= {name: getattr(self.state, name) + dither for name in PlantState._fields[2:]}
            values["v_north"] = 55 + dither
            for name, change in changes.items():
                values[name] = change(step / self._rate_hz) if callable(change) else change
            state, fix = (
                record._replace(**{name: values[name] for name in values if name in record._fields})
                for record in (self.state, self.fix)
            )
            _, self.status = self.guard.step(state, self.trim, fix if self.has_navigation else None)
            self._step += 1
        return self.guard.estimate
