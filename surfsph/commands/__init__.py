"""One module for each subcommand of `surfsph`."""
