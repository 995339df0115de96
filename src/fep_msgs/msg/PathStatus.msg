# How the safety filter keeps bank, speed and altitude. It goes with each FilterStatus, if it does.
std_msgs/Header header
uint64 step
float64 aileron_desired    # as in Controls; NaN also if there was no usable one
float64 aileron_safe
float64 throttle_desired
float64 throttle_safe
uint8 aileron_cause        # one of FilterStatus.CAUSE_*: the limit for which it was changed
uint8 throttle_cause
float64 cas                # [m/s] calibrated airspeed, as estimated and without the gusts
float64 load_min           # [g] the lift that the flight path needs; -inf if any will do
float64 load_max           # [g] and the most that it allows; +inf likewise
float64 roll_min           # [rad] the bank that is allowed now; -inf if any is
float64 roll_max           # [rad] likewise; +inf
