# PX4 1.17 over uXRCE-DDS, watch only. Checked against the source of px4_msgs; NOT FLOWN.
# The _v1 in a topic's name is its message's version: PX4 1.16 has none on these.
# PX4's axes are forward-right-down and north-east-down, so only nz changes its sign.
read:
  p: /fmu/out/sensor_combined.gyro_rad[0]:rad/s
  q: /fmu/out/sensor_combined.gyro_rad[1]:rad/s
  r: /fmu/out/sensor_combined.gyro_rad[2]:rad/s
  nx: /fmu/out/sensor_combined.accelerometer_m_s2[0]:m/s2
  ny: /fmu/out/sensor_combined.accelerometer_m_s2[1]:m/s2
  nz: -/fmu/out/sensor_combined.accelerometer_m_s2[2]:m/s2
  attitude: /fmu/out/vehicle_attitude.q
  airspeed: /fmu/out/airspeed_validated_v1.true_airspeed_m_s:m/s
  v_north: /fmu/out/vehicle_local_position_v1.vx:m/s
  v_east: /fmu/out/vehicle_local_position_v1.vy:m/s
  v_down: /fmu/out/vehicle_local_position_v1.vz:m/s
  altitude: /fmu/out/vehicle_global_position.alt:m
  # PX4 does not publish its servos by default. The sticks stand for them in manual mode only.
  desired: /fmu/out/manual_control_setpoint.pitch:norm
  aileron: /fmu/out/manual_control_setpoint.roll:norm
