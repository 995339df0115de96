# A 737 descends at full throttle. Unprotected, it passes its greatest speed.
airframe: jsbsim:737
airspeed_mps: 150
altitude_m: 3000
duration_s: 35
controller: stick
reference: {type: step, stick: -0.12, start_s: 1}
throttle: 1
protection: backup
envelope:
  alpha_deg: [-6, 11]
  nz_g: [-1, 2.5]
  pitch_deg: [-15, 30]
  roll_deg: [-45, 45]
  cas_mps: [105, 175]
  altitude_m: [300, null]
