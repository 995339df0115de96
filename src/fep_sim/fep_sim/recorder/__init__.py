"""The node that writes a run's bag."""
