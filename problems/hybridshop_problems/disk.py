"""Bytes from and to files: bounded reads, and writes that are whole or absent."""

import os
import secrets
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

from hybridshop_problems import limits
from hybridshop_problems.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    """The content of a file that is not too large."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}.") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {limits.FILE_BYTES // 2**20} MB.")
    return content


def check_destination(path: Path, suffixes: Collection[str]) -> str:
    """Refuse a file that cannot be written, before any work is spent on it. Returns its ending."""
    if (suffix := path.suffix.lower()) not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is not writable.")
    return suffix


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that a crash leaves the old one."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
