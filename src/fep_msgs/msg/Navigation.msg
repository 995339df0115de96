# What PlantState lacks, as measured. NaN is a value that is not measured. A value that is
# bit for bit the last one is taken as held, so slow and fast sensors can share a message.
std_msgs/Header header
uint64 step        # of the PlantState of the same instant; in real time it may stay 0
float64 v_north    # [m/s] velocity over the ground
float64 v_east     # [m/s]
float64 v_down     # [m/s]
float64 altitude   # [m] above sea level
float64 heading    # [rad] of the nose, clockwise from true north
float64 p          # [rad/s] roll rate, positive right wing down
float64 r          # [rad/s] yaw rate, positive nose right
float64 nx         # [g] specific force, positive forward
float64 ny         # [g] specific force, positive to the right
