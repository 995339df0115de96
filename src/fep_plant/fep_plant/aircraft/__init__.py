"""JSBSim's six-degree-of-freedom aircraft as a vehicle, and the model derived from one."""
