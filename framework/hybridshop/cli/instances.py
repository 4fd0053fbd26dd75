"""The commands that write instances."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from hybridshop import api
from hybridshop.cli import options
from hybridshop.composition.generating import bind_generator, checked_seed, generated
from hybridshop.composition.loading import registry_with
from hybridshop.composition.overrides import parse_settings
from hybridshop_problems import files
from hybridshop_problems.errors import InputError, printable, quoted
from hybridshop_problems.instance import Instance

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Ends in json, yaml, csv, tsv or xlsx.")]
Columns = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN[*COPIES],...", help="The columns of this stage's machines.")
]
Needs = Annotated[
    list[str] | None, typer.Option(metavar="RESOURCE[:MACHINE]=COLUMN", help="A need at this stage. May be repeated.")
]


def generate(
    generator: Annotated[str, typer.Argument(metavar="GENERATOR", help="See `hybridshop plugins list`.")],
    output: Output,
    settings: Annotated[list[str] | None, typer.Argument(metavar="KEY=VALUE...", help="Its parameters.")] = None,
    seed: options.Seed = 0,
    plugins: options.Plugins = None,
) -> None:
    """Write a random instance."""
    options.check_outputs([(output, files.INSTANCE_SUFFIXES)])
    bound = bind_generator(registry_with(plugins or ()), generator, parse_settings(settings or ()))
    _write(generated(bound, checked_seed(seed)), output)


@options.reads_tables
def convert(
    file: options.InstanceFile,
    output: Output,
    job: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of the jobs' names.")] = None,
    stage1: Columns = None,
    stage2: Columns = None,
    need1: Needs = None,
    need2: Needs = None,
    capacity: Annotated[list[str] | None, typer.Option(metavar="RESOURCE=UNITS", help="May be repeated.")] = None,
    plugins: options.Plugins = None,
    *,
    reading: options.Reading,
) -> None:
    """Write an instance in another format, or map a foreign table's columns."""
    options.check_outputs([(output, files.INSTANCE_SUFFIXES)], [file])
    mapping = {"need1": _pairs(need1 or ()), "need2": _pairs(need2 or ()), "capacity": _pairs(capacity or ())}
    _write(api.load(file, plugins=plugins or (), job=job, stage1=stage1, stage2=stage2, **mapping, **reading), output)


def _pairs(settings: Iterable[str]) -> dict[str, str]:
    for setting in settings:
        if "=" not in setting:
            raise InputError(f"{quoted(setting)} must have the form RESOURCE=VALUE.")
    return {key.strip(): value.strip() for key, _, value in (setting.partition("=") for setting in settings)}


def _write(instance: Instance, output: Path) -> None:
    api.save(instance, output)
    first, second = (len(stage.machines) for stage in instance.stages)
    print(f"Wrote {printable(str(output))}: {len(instance.jobs)} jobs, {first} + {second} machines.")
