# What the pilot or autopilot asks of the controller, with `reference: external`.
std_msgs/Header header
float64 alpha   # [rad] angle of attack, read by the NDI controller
float64 stick   # [1] share of full travel, positive nose up, read by the stick controller
