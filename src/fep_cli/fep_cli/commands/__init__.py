"""One module per subcommand of `fep`: arguments in, text out."""
