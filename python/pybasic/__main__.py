"""`python -m pybasic` is the `pybasic` command."""

from pybasic.cli import main

if __name__ == "__main__":
    main()
