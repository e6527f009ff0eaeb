"""`python -m orchestration` is the `tailwatch` command."""

from orchestration.cli import main

if __name__ == "__main__":
    main()
