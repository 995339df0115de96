"""The simulated vehicle, with its actuator and sensors."""
