"""The physics: airframe, actuator, short-period equations and envelope."""
