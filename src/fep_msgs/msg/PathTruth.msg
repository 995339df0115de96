# Where a simulated aircraft truly is. It is for analysis, like PlantTruth.
std_msgs/Header header
uint64 step
float64 north      # [m] from where the flight began
float64 east       # [m]
float64 altitude   # [m] above sea level
float64 cas        # [m/s] calibrated airspeed
float64 aileron    # as in Controls, for the step that ended here; if that was NaN, the plant's own
float64 throttle   # likewise
