# The simulated vehicle's true state. It is for analysis: no controller or filter subscribes to it.

uint8 DELIVERY_ON_TIME=0    # the command for the previous step came before that step was flown
uint8 DELIVERY_LATE=1       # only the answer to an older state came
uint8 DELIVERY_MISSING=2    # nothing usable came, and the actuator held its command
uint8 DELIVERY_TIMED_OUT=3  # nothing came for so long that the actuator went to trim

std_msgs/Header header
uint64 step
float64 alpha      # [rad]
float64 q          # [rad/s]
float64 delta      # [rad]
float64 nz         # [g]
float64 airspeed   # [m/s]
float64 pitch      # [rad]
float64 roll       # [rad]
float64 density    # [kg/m^3]
float64 command    # [rad] what the actuator was given for the step that ended here
float64 latency    # [s] wall time from the previous state to its safe command; NaN if not measured
uint8 delivery     # one of DELIVERY_*
