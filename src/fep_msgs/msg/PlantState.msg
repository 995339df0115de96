# The vehicle's pitch state, as measured. The stamp is the time of the measurement.
std_msgs/Header header
uint64 step        # counts samples from 0
float64 alpha      # [rad] angle of attack, positive nose up
float64 q          # [rad/s] pitch rate, positive nose up
float64 delta      # [rad] deflection of the control surface, in the airframe file's sign
float64 nz         # [g] load factor, positive up
float64 airspeed   # [m/s] true airspeed
float64 pitch      # [rad] pitch attitude, positive nose up
float64 roll       # [rad] bank angle, positive right wing down
float64 density    # [kg/m^3] air density; 0 means the airframe file's
