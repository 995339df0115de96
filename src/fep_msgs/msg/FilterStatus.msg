# What the safety filter did with one command, and why.

uint8 MODE_PASSING=0      # the desired command passed untouched
uint8 MODE_LIMITING=1     # it was changed to keep a limit
uint8 MODE_RECOVERING=2   # the vehicle is outside the envelope and is being brought back
uint8 MODE_INFEASIBLE=3   # no command keeps every constraint; this one violates them least
uint8 MODE_FALLBACK=4     # there is no usable desired command, so the recovery law flies
uint8 MODE_TRIM=5         # there is no usable state, so the surface goes to trim
uint8 MODE_DISENGAGED=6   # the filter is switched off, and the desired command passes

# The limit that binds...
uint8 CAUSE_NONE=0
uint8 CAUSE_ALPHA_MAX=1
uint8 CAUSE_ALPHA_MIN=2
uint8 CAUSE_NZ_MAX=3
uint8 CAUSE_NZ_MIN=4
uint8 CAUSE_PITCH_MAX=5
uint8 CAUSE_PITCH_MIN=6
uint8 CAUSE_ACTUATOR=7
uint8 CAUSE_ROLL_MAX=8
uint8 CAUSE_ROLL_MIN=9
uint8 CAUSE_CAS_MAX=10
uint8 CAUSE_CAS_MIN=11
uint8 CAUSE_ALTITUDE_MAX=12
uint8 CAUSE_ALTITUDE_MIN=13
uint8 CAUSE_FLOOR_GIVEN_UP=14   # there is no thrust to keep it
uint8 CAUSE_NO_ROOM=15          # the limits are too narrow for the gusts, so only the mean is kept
# ...or, taking precedence, a fault. Every value from 16 up is a fault.
uint8 CAUSE_DESIRED_ABSENT=16
uint8 CAUSE_DESIRED_STALE=17
uint8 CAUSE_DESIRED_NOT_FINITE=18
uint8 CAUSE_DESIRED_ABSURD=19
uint8 CAUSE_STATE_STALE=20
uint8 CAUSE_STATE_NOT_FINITE=21
uint8 CAUSE_STATE_REPEATED=22
uint8 CAUSE_STATE_OUT_OF_ORDER=23
uint8 CAUSE_STATE_ABSURD=24
uint8 CAUSE_CLOCK_JUMP=25
uint8 CAUSE_FILTER_ERROR=26
uint8 CAUSE_STATE_UNDECODABLE=27
uint8 CAUSE_DESIRED_UNDECODABLE=28
uint8 CAUSE_NAVIGATION_UNDECODABLE=29
uint8 CAUSE_CLOCK_UNDECODABLE=30
# A sensor has failed; or, for DISAGREE, some are disputed. Estimate lists them all.
uint8 CAUSE_SENSOR_ALPHA=32
uint8 CAUSE_SENSOR_AIRSPEED=33
uint8 CAUSE_SENSOR_NZ=34
uint8 CAUSE_SENSOR_Q=35
uint8 CAUSE_SENSOR_PITCH=36
uint8 CAUSE_SENSOR_ROLL=37
uint8 CAUSE_SENSOR_DELTA=38
uint8 CAUSE_SENSOR_ALTITUDE=39
uint8 CAUSE_SENSOR_NAVIGATION=40
uint8 CAUSE_SENSOR_DISAGREE=41
# A plug-in raised, gave no usable deflection, or was late. The backup law flew in its place.
uint8 CAUSE_PLUGIN_ERROR=42
uint8 CAUSE_PLUGIN_NOT_FINITE=43
uint8 CAUSE_PLUGIN_ABSURD=44
uint8 CAUSE_PLUGIN_SLOW=45

uint8 SOLVER_NONE=0
uint8 SOLVER_OSQP=1
uint8 SOLVER_CLOSED_FORM=2   # selected, or standing in where OSQP reported no solution
uint8 SOLVER_ROLLOUT=3

std_msgs/Header header
uint64 step
uint8 mode              # one of MODE_*
uint8 cause             # one of CAUSE_*
uint8 solver            # one of SOLVER_*
float64 delta_desired   # [rad] the command that was judged; NaN if there was no usable one
float64 delta_safe      # [rad]
float64 alpha_min       # [rad] stall and load limits combined at this airspeed; -inf if none
float64 alpha_max       # [rad] likewise; +inf if none
float64 margin_upper    # [rad] alpha_max - alpha, the paper's h1
float64 margin_lower    # [rad] alpha - alpha_min, the paper's h2
float64 margin_ahead    # [rad] backup filter: least margin along the recovery; otherwise NaN
float64 state_age       # [s] of the newest usable state; above 0 the filter flies on its model
float64 solve_time      # [s] wall time
