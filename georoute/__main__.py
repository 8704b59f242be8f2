"""`python -m georoute` is the `georoute` command."""

import sys

from georoute.cli import main

if __name__ == "__main__":
    sys.exit(main())
