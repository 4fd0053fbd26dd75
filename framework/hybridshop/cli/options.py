"""Arguments and habits that several commands share."""

import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from hybridshop_problems.disk import check_destination
from hybridshop_problems.errors import InputError

InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance.", readable=False)]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file. May be repeated.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of all random choices.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]


def check_outputs(outputs: Iterable[tuple[Path | None, Collection[str]]], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace another file of this call."""
    taken = {path.resolve() for path in inputs}
    for path, suffixes in outputs:
        if path is not None:
            check_destination(path, suffixes)
            if path.resolve() in taken:
                raise InputError(f"{path}: this command already uses the file. Choose another name for the output.")
            taken.add(path.resolve())


@contextmanager
def standard_output_reserved() -> Iterator[None]:
    """Send whatever plugins and solvers print to standard error, from Python and from C alike."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
