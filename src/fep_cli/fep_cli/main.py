"""The `fep` command."""

import sys
from importlib import import_module

import typer

from fep_core.errors import FepError

# Each is the function `command` of a module in `commands`. It raises `typer.Exit(1)`
# for a failed verdict and `FepError` for unusable input.
COMMANDS = (
    "demo",
    "run",
    "check",
    "info",
    "export",
    "plot",
    "report",
    "replay",
    "paper",
    "campaign",
    "airframe",
    "bench",
)
UNUSABLE = 2


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def fep() -> None:
        """Flight envelope protection for ROS 2.

        Exit status: 0 success, 1 a limit was violated or a claim failed, 2 unusable input or a
        run that could not finish.
        """

    for name in names:
        app.command(name)(import_module(f"fep_cli.commands.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    # Only the command that runs is imported: between them they load several large libraries.
    app = build_app((arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS)
    try:
        app(arguments, prog_name="fep")
    except FepError as error:
        print(f"fep: {error}", file=sys.stderr)
        sys.exit(UNUSABLE)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"fep: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(UNUSABLE)
    except Exception:
        # A defect of ours: show it in full, but never exit 1, which is a verdict.
        sys.excepthook(*sys.exc_info())
        sys.exit(UNUSABLE)


if __name__ == "__main__":
    main()
