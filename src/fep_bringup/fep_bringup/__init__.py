"""Launch files, parameter files and scenarios."""
