"""The nodes of a run, and what they need of the machine."""
