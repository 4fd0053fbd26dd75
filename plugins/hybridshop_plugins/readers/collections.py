"""Benchmark files with lines of text, which hold several flow shops each."""

import logging
import re
from pathlib import Path

from hybridshop import InputError, Instance
from hybridshop_plugins.readers.lines import Line, lines_of, paired_times, preview, shop, sizes
from hybridshop_problems.errors import quoted, suggestion

logger = logging.getLogger("hybridshop")
_TAILLARD = re.compile(r"\s*number of jobs[, ]+number of machines", re.IGNORECASE)
_OR_LIBRARY = re.compile(r"instance (\S+)", re.IGNORECASE)


def taillard(path: Path, *, instance: str | None = None) -> Instance | None:
    """Taillard's own flow shop files (EJOR 64, 1993), such as tai20_5.txt. `instance` is a number from 1.

    Each shop has a line of text, a line with the numbers of jobs and machines, a seed and two bounds, the line
    `processing times :`, and a line of times for each machine.
    """
    if not _TAILLARD.match(preview(path)):
        return None
    lines = lines_of(path)
    starts = [index for index, line in enumerate(lines) if _TAILLARD.match(line.text)]
    suffix, own = _one_of(path, lines, starts, [str(number + 1) for number in range(len(starts))], instance)
    if len(own) < 2:
        raise InputError(f"{own[0].place}: expected the number of jobs and of machines after this line.")
    jobs, machines = sizes(own[1], own[1].numbers())
    if len(own) < 3 or not own[2].text.casefold().startswith("processing times"):
        raise InputError(f'{own[1].place}: expected "processing times :" after this line, as in a flow shop\'s file.')
    body = _leading(own[2], own[3:], machines, jobs, "the times on machine")
    if rest := own[3 + machines :]:
        raise InputError(f"{rest[0].place}: expected the next instance or the end, after {machines} lines of times.")
    return shop(path, [{"times": line.numbers()} for line in body], suffix)


def or_library(path: Path, *, instance: str | None = None) -> Instance | None:
    """The flow shops of OR-Library's flowshop1.txt. `instance` is a name such as car1, or a number from 1.

    Each shop has the line `instance NAME`, some text, the numbers of jobs and machines, and a line of pairs
    (machine, time) for each job.
    """
    if not re.search(r"[\r\n]\s*instance[ \t]+\S+\s*[\r\n]\s*\+{5}", "\n" + preview(path).lower()):
        return None
    lines = lines_of(path)
    names = {index: found[1] for index, line in enumerate(lines) if (found := _OR_LIBRARY.fullmatch(line.text))}
    suffix, own = _one_of(path, lines, list(names), list(names.values()), instance)
    at = next((index for index, line in enumerate(own) if re.fullmatch(r"\d+ \d+", line.text)), None)
    if at is None:
        raise InputError(f"{own[0].place}: expected the number of jobs and of machines in a line below this one.")
    jobs, machines = sizes(own[at], own[at].numbers())
    body = _leading(own[at], own[at + 1 :], jobs, 2 * machines, "the machines and times of job")
    for line in own[at + 1 + jobs :][:1]:
        if line.text[0].isdigit():
            raise InputError(f"{line.place}: expected the next instance or the end, after {jobs} jobs.")
    return shop(path, [{"times": row} for row in paired_times(body)], suffix)


def _one_of(
    path: Path, lines: list[Line], starts: list[int], names: list[str], wanted: str | None
) -> tuple[str, list[Line]]:
    """The lines of one shop, and what its name adds to the file's."""
    if not starts:
        raise InputError(f"{path}: found no line that starts an instance.")
    choices = {str(index + 1): index for index in range(len(names))}
    choices |= {name.casefold(): index for index, name in enumerate(names)}
    if wanted is not None and wanted.casefold() not in choices:
        raise InputError(f"{path}: there is no instance {quoted(wanted)}. {suggestion(wanted, names)}")
    if wanted is None and len(names) > 1:
        logger.warning("%s holds %d instances, and the first is read. --instance chooses one.", path, len(names))
    index = choices[(wanted or "1").casefold()]
    end = starts[index + 1] if index + 1 < len(starts) else len(lines)
    return f"-{names[index]}" * (len(names) > 1), lines[starts[index] : end]


def _leading(above: Line, lines: list[Line], count: int, width: int, what: str) -> list[Line]:
    """The first `count` lines, each of `width` numbers."""
    for index in range(count):
        expected = f"expected {width} numbers ({what} {index + 1})"
        if index == len(lines):
            raise InputError(f"{[above, *lines][-1].place}: {expected} after this line.")
        if lines[index].width != width:
            raise InputError(f"{lines[index].place}: {expected}, but found {quoted(lines[index].text)}.")
    return lines[:count]
