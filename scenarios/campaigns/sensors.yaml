# One sensor fails in some way while the pilot flies gently. The flight should not show it.
# Nothing is random but the sample, so the flights without the fault are few, and flown once.
scenario:
  duration_s: 10
  controller: stick
  reference: {type: sine}
protections: [backup]
runs: 2000
seed: 0
vary:
  airframe, airspeed_mps, envelope:
    choice:
      - ["jsbsim:c172p", 45, &c172p {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}]
      - ["jsbsim:c172p", 55, *c172p]
      - ["jsbsim:c172p", 60, *c172p]
      - ["jsbsim:737", 135, &b737 {alpha_deg: [-6, 11], nz_g: [-1, 2.5], pitch_deg: [-15, 30]}]
      - ["jsbsim:737", 150, *b737]
      - ["jsbsim:737", 170, *b737]
  sensors.absent: {choice: [[], [navigation]]}
  reference.stick, reference.frequency_hz:
    choice: [[0, 0.2], [0.03, 0.1], [-0.06, 0.2], [0.1, 0.5]]
  sensor_faults.0.type: {choice: [offset, drift, stuck, freeze, lost]}
  sensor_faults.0.signal: {choice: [alpha, airspeed, nz, q, pitch, roll, delta, altitude]}
  # In the signal's unit, and for a drift per second. A freeze or a loss ignores it.
  sensor_faults.0.size: {loguniform: [0.05, 100], either_sign: true}
  sensor_faults.0.start_s: {uniform: [0, 5]}
