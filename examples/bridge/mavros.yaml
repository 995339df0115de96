# ArduPlane behind MAVROS, watch only. Checked against the source of MAVROS; NOT FLOWN.
# Raise the rates of ATTITUDE_QUATERNION, RAW_IMU and SERVO_OUTPUT_RAW to the scenario's rate_hz,
# and those of VFR_HUD and LOCAL_POSITION_NED to 10 Hz. ArduPlane caps every message at 0.8 times
# SCHED_LOOP_RATE, whose default of 50 is too slow: set it to 200 or more.
read:
  imu: /mavros/imu/data
  odometry: /mavros/local_position/odom   # not global_position/local, whose twist is not the body's
  altitude: /mavros/vfr_hud.altitude:m    # the odometry's is above the local origin
  cas: /mavros/vfr_hud.airspeed:m/s       # vfr_hud comes with mavros_extras
  throttle: /mavros/vfr_hud.throttle
  # Yours may differ: aileron on servo 1, elevator on servo 2, both centred at 1500 µs and with
  # their stops 500 µs away. A longer pulse rolls right, and pitches up.
  aileron: /mavros/rc/out.channels[0]:pwm-1500
  desired: -/mavros/rc/out.channels[1]:pwm+1500
