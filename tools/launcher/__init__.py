"""The logic of `./fep`. It runs before anything is installed: standard library only."""
