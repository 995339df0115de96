# Parameters of the safety filter when it runs alone. They are the keys of a scenario file;
# `ros2 param describe` explains each. Only the envelope can be changed while the node runs.
/**/safety_filter:
  ros__parameters:
    airframe: benchmark   # or the path of your airframe file
    rate_hz: 200          # the rate at which your plant publishes its state
    envelope:             # any of alpha_deg, nz_g and pitch_deg
      alpha_deg: [-10.0, 10.0]
    protection:
      type: backup
      command_timeout_s: 0.25
      coast_s: 0.25
    actuator:
      time_constant_s: 0.01
      delay_s: 0.0        # include any steady delay between your sensors and this node
    noise:
      alpha_deg: 0.0
      q_dps: 0.0
