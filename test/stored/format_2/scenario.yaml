# Every key that format 2 added, in a flight of 0.8 s.
airframe: jsbsim:c172p
airspeed_mps: 55
rate_hz: 50
duration_s: 0.8
reference: {type: step, stick: 0.1}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
sensors: {absent: [delta], alpha_lag_s: 0.05, air_data_hz: 25, navigation_hz: 10}
noise: {alpha_deg: 0.05, nz_g: 0.01, altitude_m: 0.2, velocity_mps: 0.05}
flaps: {share: 0.35, start_s: 0.1}
loading: {mass: 0.05, cg_chord: 0.01}
sensor_faults:
  - {type: lost, signal: alpha, start_s: 0.2}
disengage: {start_s: 0.6, duration_s: 0.1}
