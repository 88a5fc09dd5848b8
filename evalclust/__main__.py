"""`python -m evalclust`, and the `evalclust` script."""

import gc
import sys

from evalclust._cli import run_command


def main() -> int:
    """Run the command that `sys.argv` spells, and return its exit code."""
    code = run_command(sys.argv[1:], is_alone=True)
    gc.freeze()  # Or Python would search all objects for garbage on its way out.
    return code


if __name__ == "__main__":
    sys.exit(main())
