"""One module or package for each subcommand of `surfsph`, under the subcommand's name.

Its docstring is the subcommand's help. It defines either `add_arguments(parser)` and `run(args)`, which
returns the exit status, or `APPLICATION`, a class of PySPH Application. A module whose name starts with an
underscore is not a subcommand.
"""
