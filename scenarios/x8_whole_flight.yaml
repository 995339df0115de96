# A Skywalker X8 from power-up to rest, with the filter left on. It is held, thrown, flown out and
# back, pulled hard at 55 s, and landed into the wind with the landing switch on.
airframe: jsbsim:x8
airspeed_mps: 18
rate_hz: 50
duration_s: 170
start: {phase: parked}
launch: {start_s: 10, airspeed_mps: 11, pitch_deg: 10}
wind: {north_mps: -4}
turbulence: 0.4
controller:
  type: autopilot
  legs:
    - {duration_s: 40, altitude_m: 60, cas_mps: 18}
    - {duration_s: 9, altitude_m: 60, cas_mps: 18, roll_deg: 35}
    - {duration_s: 17, altitude_m: 60, cas_mps: 18}
    - {duration_s: 9, altitude_m: 55, cas_mps: 18, roll_deg: 35}
    - {duration_s: 200, altitude_m: 0, cas_mps: 15}
reference: {stick: 1, start_s: 55, end_s: 58}
landing: {start_s: 75}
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
  height_m: [30, null]
