# A Cessna 172 is rolled into a bank and left there. Unprotected, it spirals and overspeeds.
airframe: jsbsim:c172p
airspeed_mps: 55
altitude_m: 1500
duration_s: 25
controller: stick
reference: {type: step, stick: 0}
roll: {type: table, time_s: [1, 1.1, 1.8, 1.9], stick: [0, 1, 1, 0.05]}
throttle: 1
protection: backup
envelope:
  alpha_deg: [-6, 14]
  nz_g: [-1.52, 3.8]
  pitch_deg: [-30, 30]
  roll_deg: [-60, 60]
  cas_mps: [28, 75]
  altitude_m: [300, null]
