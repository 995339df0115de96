"""The standard atmosphere, as far as an airspeed indicator needs it."""

import math

from fep_core.compiled import compiled

SEA_LEVEL_DENSITY = 1.225  # [kg/m³]
_SEA_LEVEL_SOUND = 340.294  # [m/s]
_TEMPERATURE_EXPONENT = 0.235  # of the density, in the troposphere
_STRATOSPHERE_TEMPERATURE = 216.65 / 288.15


@compiled
def _temperature_ratio(density: float) -> float:
    """The standard temperature for this density, as a share of that at sea level."""
    thinness = density / SEA_LEVEL_DENSITY
    return max(math.pow(thinness, _TEMPERATURE_EXPONENT), _STRATOSPHERE_TEMPERATURE)


@compiled
def mach_number(airspeed: float, density: float) -> float:
    """At the standard temperature for this density, where 0 stands for sea level."""
    return airspeed / _SEA_LEVEL_SOUND / math.sqrt(_temperature_ratio(density or SEA_LEVEL_DENSITY))


@compiled
def calibrated_airspeed(airspeed: float, density: float) -> float:
    """Of a subsonic true airspeed. The temperature is the standard one for this density."""
    thinness, temperature = density / SEA_LEVEL_DENSITY, _temperature_ratio(density)
    mach_squared = (airspeed / _SEA_LEVEL_SOUND) ** 2 / temperature
    impact = thinness * temperature * (math.pow(1 + 0.2 * mach_squared, 3.5) - 1)
    return _SEA_LEVEL_SOUND * math.sqrt(5 * (math.pow(1 + impact, 1 / 3.5) - 1))
