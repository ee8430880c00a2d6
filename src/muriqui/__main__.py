"""`python -m muriqui` is the command line."""

from muriqui.interfaces.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
