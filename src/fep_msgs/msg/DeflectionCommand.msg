# A command to the pitch control surface.
std_msgs/Header header
uint64 step     # of the state that this answers; in real time it may stay 0
float64 delta   # [rad] deflection, in the airframe file's sign
