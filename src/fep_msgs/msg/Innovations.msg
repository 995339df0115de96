# How each sensor compares with the estimate. It goes with Estimate, where sensors are cross-checked.
# An innovation is the reading less the predicted one. A test ratio is its size over the gate's, so
# above 1 the reading is rejected. Both are NaN for a sensor that gives no reading.

std_msgs/Header header
uint64 step

uint64 fused   # a sum of Estimate.SIGNAL_*: sensors whose newest reading was used

float64 alpha_innovation        # [rad]
float64 alpha_test_ratio
float64 airspeed_innovation     # [m/s]
float64 airspeed_test_ratio
float64 nz_innovation           # [g]
float64 nz_test_ratio
float64 q_innovation            # [rad/s]
float64 q_test_ratio
float64 pitch_innovation        # [rad]
float64 pitch_test_ratio
float64 roll_innovation         # [rad]
float64 roll_test_ratio
float64 delta_innovation        # [rad]
float64 delta_test_ratio
float64 altitude_innovation     # [m]
float64 altitude_test_ratio
float64 navigation_innovation   # [m/s] of the velocity's worst axis
float64 navigation_test_ratio
