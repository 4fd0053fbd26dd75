"""Instances and results, from and to files of any supported format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybridshop_problems import documents
from hybridshop_problems.disk import check_destination, write_whole
from hybridshop_problems.errors import located, printable
from hybridshop_problems.instance import Instance
from hybridshop_problems.result import Result, parse_schedule
from hybridshop_problems.schedule import Schedule

INSTANCE_SUFFIXES = documents.SUFFIXES
RESULT_SUFFIXES = documents.SUFFIXES


def read_instance(path: Path) -> Instance:
    """Read an instance. One without a name takes the file's."""
    data = documents.read_document(path).data
    with located(path):
        return Instance.from_dict(
            {"name": printable(path.stem).strip() or None, **data} if isinstance(data, dict) else data
        )


def read_schedule(path: Path) -> tuple[Schedule, Mapping[str, Any]]:
    """Read the schedule of a result file, and what the file states beside it."""
    data = documents.read_document(path).data
    with located(path):
        return parse_schedule(data), data


def write_instance(instance: Instance, path: Path) -> None:
    """Write an instance in the format that the ending names."""
    write_whole(path, documents.document_text(instance.to_dict(), check_destination(path, INSTANCE_SUFFIXES)))


def write_result(result: Result, path: Path) -> None:
    """Write a result in the format that the ending names."""
    write_whole(path, documents.document_text(result.to_dict(), check_destination(path, RESULT_SUFFIXES)))
