# The rest of the envelope, sent with Limits. No limit is -inf or +inf.
std_msgs/Header header
uint64 step
float64 roll_min       # [rad]
float64 roll_max       # [rad]
float64 cas_min        # [m/s] calibrated airspeed
float64 cas_max        # [m/s]
float64 altitude_min   # [m] above sea level
float64 altitude_max   # [m]
