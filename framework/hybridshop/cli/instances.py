"""The commands that write instances."""

from pathlib import Path
from typing import Annotated

import typer

from hybridshop import api
from hybridshop.cli import options
from hybridshop.composition.overrides import parse_settings
from hybridshop.composition.registry import registry_with
from hybridshop_problems import files
from hybridshop_problems.errors import printable
from hybridshop_problems.instance import Instance

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The ending names the format.")]


def generate(
    generator: Annotated[str, typer.Argument(metavar="GENERATOR", help="See `hybridshop plugins list`.")],
    output: Output,
    settings: Annotated[list[str] | None, typer.Argument(metavar="KEY=VALUE...", help="Its parameters.")] = None,
    seed: options.Seed = 0,
    plugins: options.Plugins = None,
) -> None:
    """Write a random instance."""
    options.check_outputs([(output, files.INSTANCE_SUFFIXES)])
    bound = api.bind_generator(registry_with(plugins or ()), generator, parse_settings(settings or ()))
    _write(api.generated(bound, api.checked_seed(seed)), output)


def _write(instance: Instance, output: Path) -> None:
    api.save(instance, output)
    first, second = (len(stage.machines) for stage in instance.stages)
    print(f"Wrote {printable(str(output))}: {len(instance.jobs)} jobs, {first} + {second} machines.")
