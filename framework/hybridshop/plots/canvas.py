"""The look that all figures share, and figures as bytes."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_STYLE: Any = {
    "text.parse_math": False,  # A name with dollar signs is not a formula.
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hybridshop",
    "pdf.fonttype": 42,
}
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def pictures(draw: Callable[[], Figure], *suffixes: str) -> list[bytes]:
    """Draw a figure in the project's style, without touching the user's matplotlib settings."""
    contents = [io.BytesIO() for _ in suffixes]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = draw()
        for content, suffix in zip(contents, suffixes, strict=True):
            figure.savefig(content, format=suffix[1:], dpi=130, metadata=_UNDATED.get(suffix))
    return [content.getvalue() for content in contents]
