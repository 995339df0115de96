# A Cessna 172 at idle is pushed toward the ground. Unprotected, it sinks through the floor.
airframe: jsbsim:c172p
airspeed_mps: 55
altitude_m: 600
duration_s: 35
controller: stick
reference: {type: step, stick: -0.12, start_s: 1}
throttle: 0
protection: backup
envelope:
  alpha_deg: [-6, 14]
  nz_g: [-1.52, 3.8]
  pitch_deg: [-30, 30]
  roll_deg: [-60, 60]
  cas_mps: [28, 75]
  altitude_m: [300, null]
