# Parameters of the safety filter when it runs alone. They are the keys of a scenario file;
# `ros2 param describe` explains each. The envelope and `engaged` can be changed in flight.
/**/safety_filter:
  ros__parameters:
    airframe: benchmark   # or the path of your airframe file
    rate_hz: 200          # the rate at which your plant publishes its state
    engaged: true         # at the start; the service safety_filter/engage switches it
    envelope:             # any of alpha_deg, nz_g, pitch_deg, roll_deg, cas_mps and altitude_m
      alpha_deg: [-10.0, 10.0]
      # altitude_m: "[300, null]"   # in quotes, as ROS cannot read a null in a list
    protection:
      type: backup
      command_timeout_s: 0.25
      coast_s: 0.25
    actuator:
      time_constant_s: 0.01
      delay_s: 0.0        # include any steady delay between your sensors and this node
    sensors:
      absent: [""]        # any of alpha, delta and navigation; ROS cannot read an empty list
      alpha_lag_s: 0.0
      # air_data_hz: 50.0   # if α and airspeed, or velocity and altitude, are slower than rate_hz
      # navigation_hz: 5.0
    noise:                # standard deviations
      alpha_deg: 0.0
      q_dps: 0.0
      nz_g: 0.0
      airspeed_mps: 0.0
      pitch_deg: 0.0
      roll_deg: 0.0
      delta_deg: 0.0
      altitude_m: 0.0
      velocity_mps: 0.0
