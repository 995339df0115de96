# The keys of the whole envelope, in a flight of 0.8 s.
airframe: jsbsim:c172p
airspeed_mps: 55
altitude_m: 320
rate_hz: 50
duration_s: 0.8
reference: {type: step, stick: -0.5}
roll: {type: sine, stick: 1, frequency_hz: 0.5}
throttle: 0
controller: stick
protection: backup
envelope: {nz_g: [-1.52, 3.8], roll_deg: [-20, 20], cas_mps: [28, null], altitude_m: [300, null]}
