"""Every number of the estimator. None is set for one aircraft.

Those of lift and moment are angles of attack, so that they scale with the wing and the airspeed.
"""

import math
from typing import NamedTuple

from fep_safety_filter.smoothing import DEGREE


class Wander(NamedTuple):
    """A state that is a first-order Markov process, in that state's unit."""

    deviation: float  # before anything is measured, and what it returns to when nothing is
    time: float  # [s] over which it changes by that much; infinite for a constant


WANDERS = {
    "wind_north": Wander(8.0, 3000.0),  # the weather changes within the hour
    "wind_east": Wander(8.0, 3000.0),
    "weight": Wander(0.1, 10000.0),  # payload, and fuel that burns over hours
    "lift": Wander(0.5 * DEGREE, 5000.0),  # what a fitted model gets wrong
    "trim": Wander(1.5 * DEGREE, 5000.0),  # the centre of gravity, and the propeller's wash
    "camber": Wander(0.5 * DEGREE, 5000.0),
    "power": Wander(0.18, 5000.0),
    "stability": Wander(0.18, 5000.0),
    "vane_error": Wander(0.05 * DEGREE, 60.0),  # the limits on α are stated as the vane reads it
    "pitot_error": Wander(0.05, 3000.0),  # the flow about its place on the aircraft
    "nz_error": Wander(0.02, 1000.0),  # these four are the biases of an autopilot's IMU
    "ny_error": Wander(0.02, 1000.0),
    "q_error": Wander(0.2 * DEGREE, 1000.0),
    "p_error": Wander(0.2 * DEGREE, 1000.0),
    "pitch_error": Wander(1.2 * DEGREE, 30.0),  # an autopilot's attitude is itself an estimate
    "roll_error": Wander(1.2 * DEGREE, 30.0),
    "delta_error": Wander(0.02 * DEGREE, 60.0),
    "altitude_error": Wander(1.0, 60.0),  # the pressure about a barometer
    "fix_delay": Wander(0.15, 1000.0),
}


class Limit(NamedTuple):
    """How far a sound sensor may be off, in its unit."""

    blur: float  # [·√s] the density of the errors that it has, however smooth it looks
    jump: float  # widens its gate: a step that the aircraft or the air could have caused
    tolerance: float  # a lasting error beyond this is a failure


VANE = Limit(0.005 * DEGREE, 1.5 * DEGREE, 3.0 * DEGREE)
PITOT = Limit(0.001, 0.08, 0.18)  # shares of the airspeed
ACCELEROMETER = Limit(0.001, 0.3, 0.3)
GYRO = Limit(0.005 * DEGREE, 3.0 * DEGREE, 4.0 * DEGREE)
PITCH = Limit(0.01 * DEGREE, 2.5 * DEGREE, 8.0 * DEGREE)
ROLL = Limit(0.02 * DEGREE, 5.0 * DEGREE, 12.0 * DEGREE)
SURFACE = Limit(0.0002 * DEGREE, 1.0 * DEGREE, 2.0 * DEGREE)
ALTIMETER = Limit(0.1, 12.0, 15.0)
VELOCITY = Limit(0.05, 3.0, 4.0)
COMPASS = Limit(5.0 * DEGREE, 15.0 * DEGREE, math.inf)  # it only keeps the heading from drifting

# The test of each reading.
GATE = 5.0  # deviations of the innovation
TIME_TO_FAIL = 0.09  # [s] of rejections; a wild sample or two are dropped without a word
TIME_TO_CLEAR = 2.5  # [s] of agreement
RELAPSE = 3.0  # seconds of that, which each second of disagreement takes back
CLEARING = 0.5  # of the tolerance: a failed sensor must come this near
SETTLING = 0.4  # [s] after a start, in which the first guess may be what is wrong
NOISE_MEMORY = 3.0  # [s]
SHAKE_TIME = 0.035  # [s] in still air, a quicker change of the load is the propeller's
TREND_MEMORY = 0.1  # [s]
CHANCE = 4.0  # squared deviations, beyond which the innovations are no lesson about the model
FIRST_SAMPLES = 5  # until then the noise is not known, and no reading counts as wild
LONGEST_HOLD = 0.25  # [s] for which a value that repeats is taken as old
LONGEST_FIX_HOLD = 1.5  # [s] likewise for a receiver, which may give one fix a second
FIX_INTERVAL = 0.03  # [s] velocity, height and heading say nothing new more often
LONGEST_GAP = 0.3  # [s] between states; after more, the estimator starts afresh
LONGEST_CONFLICT = 5.0  # [s] for which several sensors may be contradicted before it does so too
UNKNOWN_ALTITUDE = 1e5  # [m]
SKEW = 0.02  # [s] between the stamps of two sensors


class Hypothesis(NamedTuple):
    """A state that may run away, far faster than its `Wander` allows."""

    state: str
    threshold: float  # of the squared evidence: the rarer the event, the higher
    size: float  # below this it makes no difference yet, so the evidence is left to grow
    greatest: float  # what it could come to within its memory
    memory: float = 2.0  # [s] over which it grows


HYPOTHESES = (
    Hypothesis("u", 14.0, 0.0, 100.0),  # a shear or a gust, along the body or across it
    Hypothesis("w", 20.0, 0.0, 100.0),
    Hypothesis("lift", 22.0, 0.7 * DEGREE, 30 * DEGREE),  # flaps, spoilers, ice or a dropped load
    Hypothesis("camber", 20.0, 0.7 * DEGREE, 30 * DEGREE),
    Hypothesis("trim", 18.0, 0.0, 90 * DEGREE),
    Hypothesis("surface", 18.0, 0.0, 300 * DEGREE),  # a jam or a late command
    Hypothesis("surge", 24.0, 0.0, 3.0),
    Hypothesis("vane_error", 23.0, 0.5 * DEGREE, 30 * DEGREE),
    Hypothesis("pitot_error", 20.0, 0.03, 1.0),
    Hypothesis("pitot_error", 23.0, 0.05, 1.0, 8.0),  # ice closes a tube slowly
    Hypothesis("nz_error", 24.0, 0.05, 3.0),
    Hypothesis("q_error", 24.0, 0.5 * DEGREE, 100 * DEGREE),
    Hypothesis("pitch_error", 20.0, 0.0, 90 * DEGREE),
    Hypothesis("roll_error", 20.0, 0.0, 180 * DEGREE),
    Hypothesis("delta_error", 24.0, 0.5 * DEGREE, 100 * DEGREE),
    Hypothesis("altitude_error", 20.0, 0.0, 300.0),
)
UNSETTLING = 30.0  # of the squared evidence: more than chance gives, whichever is to blame
OFFSETS = (-6 * DEGREE, 12 * DEGREE)  # the most that ice takes from the lift, and flaps add
FLAPS_LIFT = 10 * DEGREE  # that their whole travel may add, to the moment too
LOST_LIFT = 20.0  # on top of its threshold, since flaps only ever add lift
BLIND_LIFT = 10.0  # likewise without a vane: an updraught looks the same, and is far more common
NEW_LIFT, NEW_LIFT_MEMORY = 0.5, 1.5  # [g] and [s]: no flap adds more load that quickly
STRAIN = 12.0  # [m/s²] beyond which errors of scale and of timing look like any of these faults
STRAIN_MEMORY = 1.0  # [s]
MENDING = 0.5  # [s] in which a hypothesis that has won is taken out of the estimate
OPENING = 1.5  # of its memory: the time in which that state may then move by the size

# The parity relation between the elevator, the load and the airspeed.
PARITY_LAG = 0.5  # [s] smooths its terms
PARITY_TREND, PARITY_HABIT = 2.0, 20.0  # [s] quicker changes teach it; and its scatter's memory
PARITY_MEMORY = 120.0  # [s] of its offset, far longer than ice takes to close a tube
PARITY_LEAK = 60.0  # [s] after which a gust has become the wind
PARITY_FIRST = 0.2  # the share by which each term may be wrong, until that is learnt
PARITY_MISFIT = 0.18  # of a lasting change, which may bend
PARITY_NOISE = 0.1 * DEGREE
STAND_IN = 1.0  # [s] for which its error lasts
PARITY_EVIDENCE = 3.0  # deviations
PARITY_ODDS = 2.0  # for a tube is blocked more often than a surface jams
PARITY_TOLERANCE = 0.15  # a share of the airspeed; the pitot's own error comes on top

# The elevator's delay, beyond what is declared.
LONGEST_LATENESS, LATENESS_STEP = 0.4, 0.02  # [s]
LATENESS_BAND = (0.05, 0.4)  # [s] quicker changes are vibration, and slower ones show no delay
LATENESS_MEMORY = 1.5  # [s] a few swings of the short period
LATENESS_MISFIT = 0.15  # of the terms in α and q together

# What the model does not know of the moment's flight. Each is a deviation that lasts `PASSING`.
PASSING = 0.5  # [s]
USUAL_MEMORY = 5.0  # [s] over which the states of lift and trim fit themselves to the α flown
DEAD_ZONE = 3.0  # deviations of a gust, within which a change of the flight teaches no scale
LOAD_NOISE = 0.01  # [g]
LIFT_NOISE = 0.05 * DEGREE
LIFT_MISFIT = 0.12  # of the change in α from the usual one; twice that without a lift curve
MOMENT_NOISE = 0.4 * DEGREE
MOMENT_MISFIT = 0.25  # of the terms in α and q
SURFACE_NOISE = 0.05 * DEGREE
SURFACE_DELAY = 0.25  # [s] that a link and a servo may add to what is declared
LEAST_STIFFNESS = 0.3  # of the elevator's power, so that a neutral aircraft has a trim error too
STALL_ONSET = 2.0 * DEGREE  # over which the flow separates
STALL_MISFIT = 5.0 * DEGREE  # of lift and moment, once it has
STALL_LOSS = 0.15  # [g] of lift that is still missing, which shows that it has not attached
STALL_MEMORY = 1.5  # [s] until it attaches again
LINEAR_RANGE = (-8 * DEGREE, 14 * DEGREE)  # unless a lift curve or a limit tells of the stall
SLOPE_REACH = 1.0 * DEGREE  # averages over the corners of a lift curve

# The inertial sensors that drive the prediction, and what stands in for those that are missing.
GYRO_WALK = 0.05 * DEGREE  # [/√s] with vibration
HEADING_WALK = 0.3 * DEGREE  # [/√s] for the yaw gyro's bias, which is not estimated
GYRO_SCALE = 0.01  # [√s] of the rate, with the axes' misalignment
ACCELEROMETER_WALK = 0.01  # [g·√s] likewise
SURGE = Wander(0.02, 300.0)  # [g]
BLIND_SURGE = Wander(0.15, 5.0)  # [g] as throttle and drag change
TURN_TIME = 2.0  # [s] for which a turn moves the attitude's error from one axis to the other
BLIND_SWAY = 0.05  # [g·√s]
BLIND_ROLL = 20 * DEGREE  # [/√s] how a bank changes, beyond what it has been doing
BLIND_YAW = 0.3  # [√s] the share of a turn that is not balanced
SIDESLIP = 6 * DEGREE  # [·√s] the fin keeps it near zero...
SIDESLIP_PER_G = 150 * DEGREE  # [·√s] ...unless a side force shows that it is not
USUAL_FIX_DELAY, LONGEST_FIX_DELAY = 0.08, 2.0  # [s]
FIX_MISFIT = 0.3  # of what the acceleration changed within that delay
FIX_GUSTS = 0.12  # [s] of gusts, with which the climb moves too quickly for that delay to be exact
FIX_CLEARING = 3.0  # deviations within which a velocity is taken back: the wind has moved meanwhile

# Turbulence, as the power with which the variance of a gust's change grows: 2·σ²·V/L.
SCALE_LENGTHS = (50.0, 533.0)  # [m] MIL-F-8785C: vertically it is the height, up to the greater
LEVEL_SCALE_LENGTH = 200.0  # [m] the least along the ground
LEVEL_GUSTS = 1.4  # their RMS along the ground, over the vertical one, at 100 m
LEAST_GUST = 0.6  # [m/s] RMS: no air is stiller
FIRST_GUST = 1.0  # [m/s] RMS, until it is measured
ROUGHEST = 8.0  # [m/s] RMS: beyond this it is no gust, but a fault
GUST_WINDOW, GUST_TREND = 0.15, 0.7  # [s] quicker changes are noise, and slower ones a drift
GUST_REACH = 4.0 * DEGREE  # from the usual α, where the model's misfit begins to pass for gusts
GUST_LESSON = 3.0  # [s] in which they are first measured
GUST_MEMORY = 5.0  # [s]
GUST_SMOOTHING = 0.5  # [s] of the airspeed for each m/s, so that the laws do not chase each gust

# The first guess.
FIRST_SPEED = 0.1  # a share
FIRST_ALPHA = 2.5 * DEGREE
FIRST_SIDESLIP = 3.0 * DEGREE
FIRST_TILT, FIRST_HEADING = 3.0 * DEGREE, 15.0 * DEGREE
BLIND_TILT = 20.0 * DEGREE  # without the attitude's reading
FIRST_RATE = 10.0 * DEGREE  # per second
STEADY_TURN = 1.0  # [g] by which the load may differ from that of the attitude and the pitch rate
FLYING = 0.6  # of the airframe's speed: a wing hardly carries it below that
SLOWEST = 1.0  # [m/s] below this the flow has no direction

# What the estimator vouches for.
MOST_TILT_DEVIATION = 6.0 * DEGREE
CONFIRMATION = 0.5  # [s] for which the velocity must follow the attitude before that is believed
