"""The filter beside an autopilot, over MAVLink. `companion.py` is the way in."""
