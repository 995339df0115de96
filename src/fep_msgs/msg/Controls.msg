# The aileron and the throttle. They go just before the DeflectionCommand of the same step.
std_msgs/Header header
uint64 step        # of the PlantState that this answers
float64 aileron    # -1 to 1, positive rolls right, 0 is trim; NaN leaves the wings to be held level
float64 throttle   # 0 to 1; NaN leaves it at trim
