"""Where data come from: one module for each kind of source, listed in `registry`.

The Snakefile imports the registry, so a kind imports only the standard library until it is asked
to fetch or to read.
"""
