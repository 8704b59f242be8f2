"""Arguments in, one library call, messages out.

A module here that defines `command` is the command of its name, and the function's docstring is its
help. All are imported for `--help`, so they import the library inside that function.
"""

from georoute.cli.app import main

__all__ = ["main"]
