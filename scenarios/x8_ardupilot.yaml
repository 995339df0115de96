# ArduPlane takes a Skywalker X8 up. Then the pilot pulls the stick fully back in MANUAL.
airframe: jsbsim:x8
airspeed_mps: 18
altitude_m: 100
duration_s: 15
controller: {type: ardupilot, mode: MANUAL}
reference: {stick: 1, start_s: 2}
actuator: {time_constant_s: 0.04}
noise: {q_dps: 0.3, nz_g: 0.04, airspeed_mps: 0.1, altitude_m: 0.3, velocity_mps: 0.1}
protection: backup
envelope:
  alpha_deg: [-6, 10]
  nz_g: [-1, 3.5]
  pitch_deg: [-30, 30]
  roll_deg: [-55, 55]
  cas_mps: [12, 28]
  height_m: [30, null]
