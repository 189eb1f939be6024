"""The command line as a user meets it: arguments in; exit code, output and error text out."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from actuarial_engine.cli.main import main


@dataclass
class Done:
    code: int
    out: str
    err: str


def actuarial(*arguments):
    """In this process, which saves a second of imports on each call."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["actuarial", *map(str, arguments)]),
        mock.patch.dict(os.environ),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            return Done(end.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command returned without an exit code")


def succeeds(*arguments):
    done = actuarial(*arguments)
    assert done.code == 0, done.err
    return done


def start(*arguments, **options):
    """As a real process."""
    command = [sys.executable, "-m", "actuarial_engine", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
