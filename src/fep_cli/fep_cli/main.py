"""The `fep` command."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

from fep_core.errors import FepError, printable, warn

if TYPE_CHECKING:
    import typer

# Each is the function `command` of a module in `commands`. It raises `typer.Exit(1)`
# for a failed verdict and `FepError` for unusable input.
COMMANDS = (
    "demo",
    "run",
    "bridge",
    "check",
    "info",
    "export",
    "plot",
    "report",
    "view",
    "identify",
    "replay",
    "paper",
    "campaign",
    "airframe",
    "bench",
)
UNUSABLE = 2
INTERRUPTED = 128 + signal.SIGINT
_PRESS_AGAIN_S = 0.05


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    import typer  # not before `main` can catch a Ctrl-C

    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # the boxed help shows each flag as if it took a <bool>
    )

    @app.callback()
    def fep() -> None:
        """Flight envelope protection for ROS 2.

        Exit status: 0 success, 1 a limit was violated or a claim failed, 2 unusable input or a
        run that could not finish.
        """

    for name in names:
        command = import_module(f"fep_cli.commands.{name}").command
        summary = (command.__doc__ or "").partition("\n")[0]  # by default it would be cut short
        app.command(name, short_help=summary)(_past_typer(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    # Only the command that runs is imported: between them they load several large libraries.
    names = (arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        with _dependable_ctrl_c():
            build_app(names)(arguments, prog_name="fep")
    except _EscapeError as escape:
        _fail(escape.args[0], names)
    except (Exception, KeyboardInterrupt) as error:
        _fail(error, names)


class _EscapeError(Exception):
    """Carries an error that typer would end with exit status 1, which is a verdict."""


class _CtrlC(KeyboardInterrupt):
    """Once a plain one has left an `exec`, Python ends by SIGINT, even if it was caught."""


def _past_typer(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**options: Any) -> None:
        try:
            command(**options)
        except (EOFError, OSError, KeyboardInterrupt) as error:
            raise _EscapeError(error) from None

    return guarded


def _fail(error: BaseException, names: tuple[str, ...]) -> NoReturn:
    status = UNUSABLE
    with suppress(OSError):  # standard error may be closed as well
        if isinstance(error, KeyboardInterrupt):
            status = UNUSABLE if names == ("run",) else INTERRUPTED
            print("fep: interrupted", file=sys.stderr)
        elif isinstance(error, FepError):
            lines = map(printable, str(error).split("\n"))  # it may quote a recording
            print("fep: " + "\n".join(lines), file=sys.stderr)
        elif isinstance(error, MemoryError):
            warn("out of memory (MemoryError); try a shorter recording or run")
        elif isinstance(error, OSError):
            place = f"{error.filename}: " if error.filename else ""
            warn(f"{place}{error.strerror or error}")
        else:  # a defect of ours: show it in full
            sys.excepthook(type(error), error, error.__traceback__)
    sys.exit(status)


@contextmanager
def _dependable_ctrl_c() -> Iterator[None]:
    """While libraries load or compile, they swallow a Ctrl-C or turn it into another error."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    was_pressed, usual_hook = False, sys.unraisablehook

    def press(*_: object) -> None:
        nonlocal was_pressed
        was_pressed = True
        raise _CtrlC

    def press_again(swallowed: sys.UnraisableHookArgs) -> None:
        if issubclass(swallowed.exc_type, KeyboardInterrupt):
            threading.Timer(_PRESS_AGAIN_S, signal.raise_signal, [signal.SIGINT]).start()
        elif not was_pressed:
            usual_hook(swallowed)

    signal.signal(signal.SIGINT, press)
    sys.unraisablehook = press_again
    try:
        yield
    except Exception as error:
        if was_pressed and not isinstance(error, FepError):
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = usual_hook


if __name__ == "__main__":
    main()
