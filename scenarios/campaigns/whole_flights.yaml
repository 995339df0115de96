# The drones and a Cessna 172 from power-up to rest, with the errors of `drones`. In half of the
# runs the pilot pulls or pushes fully in mid-flight.
extends: drones
scenario: x8_whole_flight
protections: [backup]
runs: 500
vary:
  airframe, airspeed_mps, envelope.cas_mps, actuator.time_constant_s, controller.legs: null
  duration_s, reference, roll, throttle: null
  airframe, airspeed_mps, envelope.cas_mps, envelope.alpha_deg, launch, controller:
    choice:
      - - jsbsim:x8
        - 18
        - [12, 28]
        - [-6, 10]
        - {start_s: 10, airspeed_mps: 11}
        - type: autopilot
          legs:
            - {duration_s: 85, altitude_m: 70, cas_mps: 18}
            - {duration_s: 200, altitude_m: 0, cas_mps: 15}
      - - jsbsim:aerosonde
        - 25
        - [18, 36]
        - [-6, 10]
        - {start_s: 10, airspeed_mps: 22}
        - type: autopilot
          legs:
            - {duration_s: 85, altitude_m: 70, cas_mps: 25}
            - {duration_s: 200, altitude_m: 0, cas_mps: 23}
      - - jsbsim:trainer
        - 14
        - [9, 24]
        - [-6, 10]
        - null
        - type: autopilot
          take_off_s: 10
          legs:
            - {duration_s: 85, altitude_m: 70, cas_mps: 14}
            - {duration_s: 200, altitude_m: 0, cas_mps: 12.5}
      - - jsbsim:c172p
        - 45
        - [28, 75]
        - [-6, 14]
        - null
        - type: autopilot
          take_off_s: 5
          legs:
            - {duration_s: 85, altitude_m: 110, cas_mps: 41}
            - {duration_s: 200, altitude_m: 0, cas_mps: 36}
  reference:
    choice: [null, null, {stick: 1, start_s: 70, end_s: 73}, {stick: -1, start_s: 70, end_s: 71}]
  duration_s, landing.start_s: {choice: [[200, 85]]}
  turbulence: {choice: [none, 0.4]}  # in light turbulence, gusts alone stall one landing in five
  wind.north_mps: {uniform: [-6, 0]}
  wind.east_mps: {uniform: [-2, 2]}
