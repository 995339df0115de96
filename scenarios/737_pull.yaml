# A Boeing 737 with the column held fully back. Unprotected, it stalls.
airframe: jsbsim:737
airspeed_mps: 128.6  # 250 kt
duration_s: 20
reference: {type: step, stick: 1}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 11], nz_g: [-1, 2.5], pitch_deg: [-15, 30]}
