"""An airframe file from a flight.

`manoeuvres` finds the parts worth fitting, `equation_error` makes a first guess, and `output_error`
refines it on the `short_period` model. `sensors` and `configuration` prepare the flight for that.
`trim` and `path_terms` add the rest of the file, and `limits` proposes an envelope. Without a log,
`rough` makes do with five numbers.
"""
