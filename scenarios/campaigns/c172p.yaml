# A Cessna 172 in turbulence, with the stick held or reversed at or near full travel.
scenario:
  airframe: jsbsim:c172p
  duration_s: 10
  controller: stick
  envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
protections: [none, backup]
runs: 300
seed: 0
vary:
  airspeed_mps: {uniform: [36, 62]}  # 70 to 120 kt
  turbulence: {uniform: [0, 1.5]}  # the RMS gust speed in m/s
  noise.alpha_deg: {uniform: [0, 0.05]}
  noise.q_dps: {uniform: [0, 0.2]}
  reference.type: {choice: [step, square]}
  reference.stick: {uniform: [0.5, 1], either_sign: true}
  reference.frequency_hz: {uniform: [0.2, 1]}  # a step ignores it
