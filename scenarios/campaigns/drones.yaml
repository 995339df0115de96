# Three drones under their autopilot, with its sensors, no vane, and a model as good as an
# identified one. Half of the runs are circuits. In the rest the pilot holds a stick at its stop.
scenario: x8_circuits
protections: [backup, limiter]
paired: true
runs: 200
vary:
  airframe, airspeed_mps, envelope.cas_mps, actuator.time_constant_s, controller.legs:
    choice:
      - - jsbsim:x8
        - 18
        - [12, 28]
        - 0.04
        - - {duration_s: 10, altitude_m: 100, cas_mps: 18}
          - {duration_s: 8, altitude_m: 110, cas_mps: 18, roll_deg: 35}
          - {duration_s: 22, altitude_m: 120, cas_mps: 20}
          - {duration_s: 10, altitude_m: 100, cas_mps: 18, roll_deg: -30}
          - {duration_s: 14, altitude_m: 80, cas_mps: 17}
      - - jsbsim:aerosonde
        - 25
        - [18, 36]
        - 0.05
        - - {duration_s: 10, altitude_m: 100, cas_mps: 25}
          - {duration_s: 11, altitude_m: 110, cas_mps: 26, roll_deg: 35}
          - {duration_s: 19, altitude_m: 120, cas_mps: 27.5}
          - {duration_s: 14, altitude_m: 100, cas_mps: 25, roll_deg: -30}
          - {duration_s: 10, altitude_m: 80, cas_mps: 24}
      - - jsbsim:trainer
        - 14
        - [9, 24]
        - 0.04
        - - {duration_s: 10, altitude_m: 100, cas_mps: 14}
          - {duration_s: 7, altitude_m: 110, cas_mps: 14, roll_deg: 35}
          - {duration_s: 23, altitude_m: 120, cas_mps: 15.5}
          - {duration_s: 8, altitude_m: 100, cas_mps: 14, roll_deg: -30}
          - {duration_s: 16, altitude_m: 80, cas_mps: 13.5}
  duration_s, reference, roll, throttle:
    choice:
      - &circuits [120, null, null, null]
      - *circuits
      - *circuits
      - *circuits
      - [40, {stick: 1, start_s: 5}, null, null]
      - [40, {stick: -1, start_s: 5}, null, null]
      - [40, {stick: 1, start_s: 13}, null, {share: 1, start_s: 13}]  # in the turn
      - [40, null, {stick: 1, start_s: 5}, null]
  turbulence: {choice: [none, light, moderate]}
  wind.north_mps: {uniform: [-6, 6]}
  wind.east_mps: {uniform: [-6, 6]}
  loading.mass: {uniform: [-0.1, 0.1]}
  loading.cg_chord: {uniform: [-0.02, 0.02]}
  model_error.cz_alpha: {uniform: [-0.1, 0.1]}
  model_error.cz_delta: {uniform: [-0.5, 1]}
  model_error.cm_alpha: {uniform: [-0.12, 0.12]}
  model_error.cm_q: {uniform: [-0.3, 0.3]}
  model_error.cm_delta: {uniform: [-0.12, 0.12]}
  model_error.trim_deg: {uniform: [-0.5, 0.5]}
  model_error.roll_rate: {uniform: [-0.15, 0.15]}
  model_error.drag: {uniform: [-0.3, 0.3]}
  model_error.thrust: {uniform: [-0.4, 0.6]}
  model_error.lift_curve: {choice: [false]}  # a log of ordinary flight does not show the stall
