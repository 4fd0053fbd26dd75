"""Running a kernel as plain Python, where its work is far less than that of compiling it."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any


def unless_loaded(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel if this process has run it, and else its Python code. Both draw the same random numbers."""
    return kernel if getattr(kernel, "signatures", True) else interpreted(kernel)


@cache
def interpreted(kernel: Any) -> Callable[..., Any]:
    """A kernel's Python code, which calls that of other kernels. None of them may be recursive."""
    function = kernel.py_func
    names = function.__globals__
    callees = {name: interpreted(names[name]) for name in function.__code__.co_names if _is_kernel(names.get(name))}
    return FunctionType(function.__code__, names | callees)


def _is_kernel(value: object) -> bool:
    return hasattr(value, "py_func")
