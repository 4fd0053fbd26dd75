"""The entry point: every built-in component, registered as a stranger's would be."""

from hybridshop import Register, hookimpl, shapes
from hybridshop_plugins import rules
from hybridshop_plugins.bounds import papers
from hybridshop_plugins.improvers import genetic, local_search, pymoo_searches
from hybridshop_plugins.lpsr.constructor import lpsr
from hybridshop_plugins.spaces.partial_schedules import partial_schedules
from hybridshop_problems import generators


@hookimpl
def register_rules(register: Register) -> None:
    for rule in (rules.equal, rules.random, rules.short_stage1, rules.long_stage2, rules.ratio, rules.johnson):
        register(rule)


@hookimpl
def register_constructors(register: Register) -> None:
    register(lpsr, takes=shapes.FREE_STAGE2)


@hookimpl
def register_improvers(register: Register) -> None:
    for improver in (genetic.ga, local_search.sa, local_search.tabu, pymoo_searches.pymoo_ga, pymoo_searches.brkga):
        register(improver)


@hookimpl
def register_spaces(register: Register) -> None:
    register(partial_schedules, takes=shapes.FREE_STAGE2)


@hookimpl
def register_bounds(register: Register) -> None:
    register(papers.paper, takes=shapes.FREE_STAGE2)


@hookimpl
def register_generators(register: Register) -> None:
    for generator in (generators.figielska2007, generators.figielska2011):
        register(generator)
