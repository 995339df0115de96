# What the filter is told of vehicle.py.
airframe: jsbsim:c172p
envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
rate_hz: 100
