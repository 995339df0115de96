# Under the autopilot, with the errors of `drones`, the engine stops or a control jams or weakens.
# The floor is 40 m below, and the ground too far down for a glide to reach.
extends: drones
protections: [backup]
runs: 500
vary:
  airframe, airspeed_mps, envelope.cas_mps, actuator.time_constant_s, controller.legs: null
  duration_s, reference, roll, throttle: null
  airframe, airspeed_mps, envelope.cas_mps, envelope.alpha_deg, controller.legs:
    choice:
      - - jsbsim:x8
        - 18
        - [12, 28]
        - [-6, 10]
        - - {duration_s: 15, altitude_m: 300, cas_mps: 18}
          - {duration_s: 8, altitude_m: 300, cas_mps: 18, roll_deg: 25}
      - - jsbsim:aerosonde
        - 25
        - [18, 36]
        - [-6, 10]
        - - {duration_s: 15, altitude_m: 300, cas_mps: 25}
          - {duration_s: 8, altitude_m: 300, cas_mps: 25, roll_deg: 25}
      - - jsbsim:trainer
        - 14
        - [9, 24]
        - [-6, 10]
        - - {duration_s: 15, altitude_m: 300, cas_mps: 14}
          - {duration_s: 8, altitude_m: 300, cas_mps: 14, roll_deg: 25}
      - - jsbsim:c172p
        - 45
        - [28, 75]
        - [-6, 14]
        - - {duration_s: 15, altitude_m: 300, cas_mps: 44}
          - {duration_s: 8, altitude_m: 300, cas_mps: 44, roll_deg: 25}
  duration_s, altitude_m, envelope.altitude_m: {choice: [[45, 300, [260, null]]]}
  mishaps:
    choice:
      - [{type: engine_out}]
      - [{type: engine_out}]
      - [{type: jam, control: elevator}]
      - [{type: jam, control: aileron}]
      - [{type: jam, control: throttle}]
      - [{type: weak, control: elevator, share: 0.4}]
      - [{type: weak, control: aileron, share: 0.4}]
  mishaps.0.start_s: {uniform: [3, 20]}
