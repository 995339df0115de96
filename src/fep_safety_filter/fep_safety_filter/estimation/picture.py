"""All that the estimator remembers between states."""

from fep_core.compiled import Struct
from fep_safety_filter.estimation.attitude import Attitude
from fep_safety_filter.estimation.ground import Ground
from fep_safety_filter.estimation.lift import Lift
from fep_safety_filter.estimation.moment import Moment
from fep_safety_filter.estimation.path import Path
from fep_safety_filter.estimation.signals import Sensors
from fep_safety_filter.estimation.turbulence import Turbulence


class Dispute(Struct):
    """A contradiction that no one sensor explains."""

    evidence: float  # [s] it counts up while the contradiction lasts, and down after
    is_open: bool


class Usual(Struct):
    """The flight of the last half minute."""

    alpha: float
    pitch: float
    lift_excess: float  # over the nominal curve
    unrest: float  # how far α and pitch have strayed from these


class Picture(Struct):
    sensors: Sensors
    lift: Lift
    path: Path
    ground: Ground
    attitude: Attitude
    moment: Moment
    turbulence: Turbulence
    air_dispute: Dispute
    attitude_dispute: Dispute
    gyro_dispute: Dispute
    experience: float  # [s] since the first state
    alpha_rate: float  # kinematic, and the next three at the last step
    alpha_acceleration: float
    expected_nz: float
    slipping: float  # the part of `alpha_rate` that comes from rolling with sideslip
    lift_airspeed: float  # at which the lift would be the expected one
    misfit: float  # the recent lift beyond the expected one
    misfit_scatter: float  # the usual square of its change from step to step, halved
    last_misfit: float
    unsettled_for: float  # [s] left
    stalled_for: float  # [s] left in which the flow may still be separated
    lasting_gap: float  # between the climb through the air and over the ground, as a sine
    height_lead: float  # [m] of the altimeter over the climb's integral
    height_over_density: float  # [m] likewise over the height that the density gives
    density: float
    has_altitude: bool
    commanded: float

    delta_motion: float  # the recent change of δ that was not commanded
    usual: Usual
    speeding: float  # the airspeed's predicted change in this step
    airspeed: float  # without the gusts
    suspicion: float  # [s] for which the lift has been wrong
    alpha_doubt: float
