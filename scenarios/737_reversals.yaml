# A Boeing 737 at high speed, with the column thrown from stop to stop every 1.5 s.
airframe: jsbsim:737
airspeed_mps: 169.8  # 330 kt
duration_s: 20
reference: {type: square, stick: 1, frequency_hz: 0.3333333333}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 11], nz_g: [-1, 2.5], pitch_deg: [-15, 30]}
