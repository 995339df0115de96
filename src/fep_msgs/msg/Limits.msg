# The envelope in force from `step` on, sent when it is changed in flight. No limit is -inf or +inf.
std_msgs/Header header
uint64 step
float64 alpha_min   # [rad]
float64 alpha_max   # [rad]
float64 nz_min      # [g]
float64 nz_max      # [g]
float64 pitch_min   # [rad]
float64 pitch_max   # [rad]
