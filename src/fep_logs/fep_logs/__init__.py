"""Recordings in and out: whatever its format, a log is read as a `Flight`."""
