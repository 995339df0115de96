# The topics of vehicle.py, with the filter between its pilot and its servos.
read:
  imu: imu/data
  odometry: odom
  airspeed: air.vector.x:kt
  alpha: air.vector.y:deg
  delta: air.vector.z:deg
  desired: autopilot/elevator.data:deg
  aileron: autopilot/aileron.data:norm
write:
  delta: {to: "servo/elevator.data:deg", type: std_msgs/msg/Float64}
  aileron: {to: "servo/aileron.data:norm", type: std_msgs/msg/Float64}
