# A Cessna 172 is pulled ever harder in a climbing turn. Unprotected, it stalls out of it.
airframe: jsbsim:c172p
airspeed_mps: 55
altitude_m: 1000
duration_s: 25
controller: stick
reference: {type: table, time_s: [1, 12], stick: [0, 1]}
roll: {type: step, stick: -0.5, start_s: 0.5, end_s: 1.6}
throttle: 1
protection: backup
envelope:
  alpha_deg: [-6, 14]
  nz_g: [-1.52, 3.8]
  pitch_deg: [-30, 30]
  roll_deg: [-60, 60]
  cas_mps: [28, 75]
  altitude_m: [300, null]
