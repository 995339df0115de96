# The circuits of `drones` alone: a protection should leave them as they are.
extends: drones
vary:
  duration_s, reference, roll, throttle: null
