"""What the node adds to the filter: pacing, parameters and diagnostics."""
