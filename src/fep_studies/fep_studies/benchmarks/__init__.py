"""The measurements of `fep bench`."""
