"""The command: from its arguments to a config, a sweep, a table and an exit code."""

from evalclust._cli._main import run_command
