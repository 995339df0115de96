"""The `fep` command, the two engines, the recorder and campaigns."""
