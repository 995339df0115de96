# The controller's inner state. A field that the controller does not use is NaN.
std_msgs/Header header
uint64 step
float64 alpha_ref       # [rad] the reference as given
float64 alpha_command   # [rad] the reference after clipping and command filtering
float64 stick           # [1] share of full travel, positive nose up
float64 integral        # [rad/s] the integrator's part of the commanded alpha rate
