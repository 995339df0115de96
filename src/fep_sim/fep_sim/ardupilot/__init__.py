"""A scenario flown by the user's ArduPlane program. `simulation.py` is the way in."""
