"""Choose what to do, and turn whatever goes wrong into one line and an exit code."""

import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from evalclust._cli._arguments import Arguments, parse_arguments
from evalclust._cli._help import GUIDANCE, help_text
from evalclust._cli._messages import brief_warnings, say
from evalclust._tracking import MirrorProcess, without_credentials
from evalclust._version import __version__
from evalclust.errors import EvalclustError, InputError

_FAILED, _MISTAKEN, _INTERRUPTED = 1, 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# By default the idle threads of OpenMP and BLAS spin, on cores that the workers need.
_SLEEP_WHEN_IDLE = {"OMP_WAIT_POLICY": "passive", "OPENBLAS_THREAD_TIMEOUT": "12"}


def run_command(words: Sequence[str], *, is_alone: bool = False) -> int:
    """The exit code of the command with these arguments. It `is_alone` in a process that has just begun."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    for name, value in _SLEEP_WHEN_IDLE.items() if is_alone else ():
        os.environ.setdefault(name, value)
    try:
        import_module("evalclust.kernels")  # An unbuilt checkout says how to build, whatever else it lacks.
        with brief_warnings():
            succeeded = _dispatch(parse_arguments(words), is_alone)
        sys.stdout.flush()
    except BrokenPipeError:  # As after `| head`. Python would complain of the unflushed rest on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except (EvalclustError, OSError, MemoryError) as error:
        say(f"Error: {without_credentials(str(error)) or 'There is not enough memory.'}")
        return _MISTAKEN if isinstance(error, InputError) else _FAILED
    except KeyboardInterrupt as interrupt:
        say("Interrupted.", *getattr(interrupt, "__notes__", ()))
        return _INTERRUPTED
    return 0 if succeeded else _FAILED


def _dispatch(arguments: Arguments, is_alone: bool) -> bool:
    if not arguments.words:
        print(GUIDANCE)
    elif arguments.help:
        print(help_text(arguments.groups))
    elif arguments.version:
        print(f"evalclust {__version__}")
    elif arguments.command == "shell_completion":
        with _loading():
            from evalclust._cli._completion import complete

            return complete(arguments)
    else:
        # MLflow loads in its own process, on a core that is idle while this one loads scikit-learn.
        with MirrorProcess(start_now=arguments.may_track) as mirror:
            with _loading():
                from evalclust._cli._commands import COMMANDS
                from evalclust._sweep import fork_workers

            if is_alone and arguments.command == "run":
                fork_workers()
            return COMMANDS[arguments.command](arguments, mirror)
    return True


@contextmanager
def _loading() -> Iterator[None]:
    """Imports make a million objects and no garbage. The collector spares them, now and in the workers."""
    if not gc.isenabled() or gc.get_freeze_count():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
