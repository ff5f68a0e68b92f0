"""`python -m sdsp_fast` is the `sdsp` command."""

from sdsp_fast.cli import main

if __name__ == "__main__":
    main()
