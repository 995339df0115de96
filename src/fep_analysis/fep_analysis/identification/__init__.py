"""An airframe file from a flight.

`manoeuvres` finds the parts worth fitting, `equation_error` makes a first guess, and `output_error`
refines it on the `short_period` model. `trim` and `path_terms` add the rest of the file.
"""
