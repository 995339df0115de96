"""The best estimate of the state and of the model."""
