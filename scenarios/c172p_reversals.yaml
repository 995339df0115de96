# A Cessna 172 at high speed, with the stick thrown from stop to stop every 1.5 s.
airframe: jsbsim:c172p
airspeed_mps: 61.73  # 120 kt
duration_s: 20
reference: {type: square, stick: 1, frequency_hz: 0.3333333333}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
