# The topics of vehicle.py. Without `write`, the filter only watches.
read:
  imu: imu/data
  odometry: odom
  airspeed: air.vector.x:kt
  alpha: air.vector.y:deg
  delta: air.vector.z:deg
  desired: autopilot/elevator.data:deg
  aileron: autopilot/aileron.data:norm
