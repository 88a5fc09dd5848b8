"""`python -m evalclust`, and the `evalclust` script."""

import sys

from evalclust._cli import run_command


def main() -> int:
    """Run the command that `sys.argv` spells, and return its exit code."""
    return run_command(sys.argv[1:], may_fork=True)


if __name__ == "__main__":
    sys.exit(main())
