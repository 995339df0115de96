# Every limit at once, under random sticks and throttle, loading and light turbulence.
scenario:
  duration_s: 60
  rate_hz: 100
  controller: stick
  turbulence: light
protections: [backup]
runs: 500
seed: 0
vary:
  airframe, airspeed_mps, envelope:
    choice:
      - - "jsbsim:c172p"
        - 55
        - {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-30, 30],
           roll_deg: [-60, 60], cas_mps: [28, 75], altitude_m: [300, null]}
      - - "jsbsim:737"
        - 150
        - {alpha_deg: [-6, 11], nz_g: [-1, 2.5], pitch_deg: [-15, 30],
           roll_deg: [-45, 45], cas_mps: [105, 175], altitude_m: [300, null]}
  altitude_m: {choice: [450, 700, 1200]}
  loading.mass: {uniform: [-0.1, 0.1]}
  loading.cg_chord: {uniform: [-0.03, 0.03]}
  # Each control is a wave about an offset, and clipped to its travel.
  reference.type: {choice: [square, sine]}
  reference.stick: {uniform: [-1, 1]}
  reference.offset: {uniform: [-1, 1]}
  reference.frequency_hz: {loguniform: [0.02, 0.6]}
  roll.type: {choice: [square, sine]}
  roll.stick: {uniform: [-1, 1]}
  roll.offset: {uniform: [-0.7, 0.7]}
  roll.frequency_hz: {loguniform: [0.02, 0.6]}
  throttle.type: {choice: [square, sine]}
  throttle.share: {uniform: [0, 1]}
  throttle.offset: {uniform: [0, 1]}
  throttle.frequency_hz: {loguniform: [0.02, 0.3]}
