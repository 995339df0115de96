# Where the flaps are, for limits that depend on them. The newest message holds.
std_msgs/Header header
uint64 step
float64 share      # of their travel: 0 is retracted and 1 fully out
float64 selected   # the share at which they will stop; NaN if that is not known
