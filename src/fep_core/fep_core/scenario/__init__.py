"""What defines a run: the schemas of a scenario's keys, and finding and loading its file."""
