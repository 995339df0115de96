# How a simulated aircraft truly lies to the ground and the air. It is for analysis, like PlantTruth.
std_msgs/Header header
uint64 step
float64 height   # [m] of the centre of gravity above the ground
float64 beta     # [rad] sideslip, positive with the air from the right
bool on_ground   # it touches the ground, or is held for its launch
