"""The program's entry point: mounts the commands, and turns errors into messages and exit codes."""

import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from actuarial_engine.cli.options import (
    DatabaseOption,
    PluginsOption,
    command_group,
    refuse_stray_urls,
    without_urls,
)
from actuarial_engine.cli.startup import suit_a_short_life
from actuarial_engine.core.errors import ActuarialError, UserError

_COMMANDS = {
    "demo": "quick:demo",
    "fit": "quick:fit",
    "report": "report:report",
    "sql": "database:sql",
    "claims": "claims:claims",
    "policies": "policies:policies",
    "portfolios": "portfolios:portfolios",
    "study new": "study:new",
    "study check": "study:check",
    "study run": "study:run",
    "study list": "history:list_runs",
    "study show": "history:show",
    "study diff": "history:diff",
    "study reproduce": "history:reproduce",
    "study export": "transfer:export_runs",
    "study import": "transfer:import_runs",
    "plugins": "plugins:plugins",
    "db": "database:db",
}
"""Each names a function or a group in a module of this package."""


def program(arguments: Sequence[str] = ()) -> typer.Typer:
    """All the commands, or only the one with which the arguments begin, which starts sooner."""
    app = command_group(
        "Claim sizes, claim counts, annual losses and reinsurance prices, as versioned studies in SQL."
    )
    app.callback()(_before_any_command)
    study = command_group("Write, check and run studies, and look back at their runs.")
    asked = [name for name in _COMMANDS if list(arguments[: len(name.split())]) == name.split()]
    for name in asked or _COMMANDS:
        command = pkgutil.resolve_name(f"{__package__}.{_COMMANDS[name]}")
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        elif name.startswith("study "):
            if not study.registered_commands:
                app.add_typer(study, name="study")
            study.command(name.removeprefix("study "))(command)
        else:
            app.command(name)(command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("actuarial-engine"))
        raise typer.Exit


def _before_any_command(
    db: DatabaseOption = None,
    folders: PluginsOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    # Options given before the command reach it as the variables that they stand in for.
    if db:
        os.environ["ACTUARIAL_DB"] = db
    if folders:
        os.environ["ACTUARIAL_PLUGINS"] = os.pathsep.join(
            [*map(str, folders), os.environ.get("ACTUARIAL_PLUGINS", "")]
        )


def main() -> None:
    suit_a_short_life()
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe's code page cannot hold every claim type, and study files are read as UTF-8.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace"
            )
    try:
        refuse_stray_urls(sys.argv[1:])
        # Expansion on Windows would turn the password Pa$$w0rd into Pa$w0rd.
        program(sys.argv[1:])(prog_name="actuarial", windows_expand_args=False)
    except UserError as error:
        _fail(str(error), 2)
    except ActuarialError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail(
            "The machine ran out of memory. Close other programs, or ask for fewer claims, years or workers.",
            1,
        )
    except OSError as error:
        _fail(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}.", 1)
    except Exception as error:
        if os.environ.get("ACTUARIAL_TRACEBACK"):
            raise
        _fail(
            f"An unexpected {type(error).__name__} stopped the work: {error}\n"
            "This is a fault in the engine or a plugin. Set ACTUARIAL_TRACEBACK=1 to see where.",
            1,
        )


def _fail(message: str, code: int) -> None:
    from actuarial_engine.report.listing import printable

    print(f"Error: {printable(without_urls(message))}", file=sys.stderr)
    sys.exit(code)
