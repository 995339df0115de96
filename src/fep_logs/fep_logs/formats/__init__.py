"""One module or folder for each format of log. `fep_logs.reading` chooses among them."""
