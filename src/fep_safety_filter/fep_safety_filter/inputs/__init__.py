"""The checks on each message that comes in, and the log of what went out."""
