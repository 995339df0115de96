"""The `fep` command: arguments in, one call, text out."""
