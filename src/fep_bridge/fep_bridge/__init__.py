"""The safety filter on a vehicle's own topics."""
