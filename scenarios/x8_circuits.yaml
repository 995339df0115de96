# A Skywalker X8 flies circuits under its autopilot: at 100 m, in wind and turbulence, with no vane.
airframe: jsbsim:x8
airspeed_mps: 18
altitude_m: 100
ground_m: 0
rate_hz: 50
duration_s: 120
wind: {north_mps: -8}
turbulence: moderate
controller:
  type: autopilot
  legs:
    - {duration_s: 22, altitude_m: 100, cas_mps: 18}
    - {duration_s: 8, altitude_m: 110, cas_mps: 18, roll_deg: 35}
    - {duration_s: 12, altitude_m: 110, cas_mps: 20}
    - {duration_s: 10, altitude_m: 90, cas_mps: 18, roll_deg: 30}
actuator: {time_constant_s: 0.04, delay_s: 0.02}
sensors: {absent: [alpha, delta], air_data_hz: 25}
sensor_errors: autopilot
noise: {q_dps: 0.3, nz_g: 0.04, airspeed_mps: 0.1, altitude_m: 0.3, velocity_mps: 0.1}
protection: backup
envelope:
  alpha_deg: [-6, 10]
  nz_g: [-1, 3.5]
  pitch_deg: [-30, 30]
  roll_deg: [-55, 55]
  cas_mps: [12, 28]
  altitude_m: [40, null]
