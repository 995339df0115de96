# The drones of `drones` in moderate turbulence, with sticks at their stops from 5 or 13 s on.
# The autopilot keeps the controls that the pilot leaves alone.
extends: drones
vary:
  turbulence: {choice: [moderate]}
  duration_s, reference, roll, throttle:
    choice:
      - [40, {stick: 1, start_s: 5}, null, null]
      - [40, {stick: -1, start_s: 5}, null, null]
      - [40, {stick: 1, start_s: 13}, null, {share: 1, start_s: 13}]  # in the turn
      - [40, null, {stick: 1, start_s: 5}, null]
      - [40, {stick: 1, start_s: 5}, {stick: -1, start_s: 5}, null]
      - [40, {stick: -1, start_s: 5}, {stick: 1, start_s: 5}, {share: 1, start_s: 5}]
      - [40, {type: table, time_s: [0, 12], stick: [0, 1], start_s: 5}, null, {share: 0, start_s: 5}]
      - [40, {type: square, stick: 1, frequency_hz: 0.3, start_s: 5}, null, null]
