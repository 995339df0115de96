# A Cessna 172 with the stick held fully back. Unprotected, it stalls.
airframe: jsbsim:c172p
airspeed_mps: 41.16  # 80 kt
duration_s: 20
reference: {type: step, stick: 1}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
