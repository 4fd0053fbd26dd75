"""Installed fonts for the characters that matplotlib's font lacks, such as those of names in Chinese."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from hybridshop_problems.errors import quoted

_reported: set[str] = set()
"""The characters that a warning has covered, so that a report with many figures gives only one."""


def fallback_fonts(text: str, families: Iterable[str]) -> tuple[list[str], set[str]]:
    """Further font families that draw what `families` lack of a text, and the characters that no font has."""
    missing = {character for character in text if character.isprintable() and not character.isspace()}
    for family in families:
        with suppress(ValueError):  # The family is not installed.
            wanted = font_manager.FontProperties(family=[family])
            missing -= _covered(font_manager.findfont(wanted, fallback_to_default=False), missing)
    fallbacks = []
    while missing:
        coverage = {family: _covered(path, missing) for family, path in _installed_families().items()}
        best = max(coverage, key=lambda family: len(coverage[family]), default=None)
        if best is None or not coverage[best]:
            break
        fallbacks.append(best)
        missing -= coverage[best]
    return fallbacks, missing


def warn_of_missing(characters: set[str]) -> None:
    """Say once that some characters are drawn as boxes, and what to do."""
    if characters - _reported:
        _reported.update(characters)
        logging.getLogger("hybridshop").warning(
            "No installed font has the characters %s, so PNG and PDF pictures show boxes for them. Install a font "
            "that has them, such as Noto Sans CJK for Chinese, Japanese and Korean, or view the picture as SVG or "
            "HTML, which use the fonts of the browser.",
            quoted("".join(sorted(characters))),
        )


def _covered(path: str, characters: set[str]) -> set[str]:
    """Those of some characters that a font file can draw. A font of bitmaps, as for emoji, draws none."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set()
    return {character for character in characters if font.scalable and font.get_char_index(ord(character))}


@cache
def _installed_families() -> dict[str, str]:
    """Each family's plainest file, with those of normal weight and without serifs first."""
    manager = font_manager.fontManager
    # matplotlib keeps its list on disk, so it misses the fonts that were installed later.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    files: dict[str, str] = {}
    for font in sorted(manager.ttflist, key=_plainness):
        if "lastresort" not in font.name.lower().replace(" ", ""):  # That font has a box for every character.
            files.setdefault(font.name, font.fname)
    return files


def _plainness(font: font_manager.FontEntry) -> tuple[bool, float, bool, str]:
    return (
        font.style != "normal",
        font_manager.fontManager.score_weight("normal", font.weight),
        "Sans" not in font.name,
        font.name,
    )
