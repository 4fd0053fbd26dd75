"""Components, found by name."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybridshop.composition.components import BUILTIN, Entry
from hybridshop_problems.errors import InputError, quoted, suggestion


@dataclass(frozen=True)
class Registry:
    """All components that a run may name."""

    entries: tuple[Entry, ...]

    def of_kind(self, *kinds: str) -> list[Entry]:
        """The entries of some kinds, in the order of registration."""
        return [entry for entry in self.entries if entry.kind in kinds]

    def namesakes(self, entry: Entry) -> list[Entry]:
        """The other entries that the same bare name could mean."""
        kinds = ("improver", "refiner") if entry.kind in ("improver", "refiner") else (entry.kind,)
        return [other for other in self.of_kind(*kinds) if other.name == entry.name and other is not entry]

    def spelling(self, entry: Entry) -> str:
        """The shortest name that can only mean this entry."""
        return entry.qualified if self.namesakes(entry) else entry.name

    def find(self, kinds: Sequence[str], name: str, prefer_builtin: bool = False) -> Entry:
        """The entry that a bare name, or `source:name`, means."""
        source, _, bare = name.rpartition(":")
        candidates = self.of_kind(*kinds)
        matches = [entry for entry in candidates if entry.name == bare and source in ("", entry.source)]
        if matches:
            return min(matches, key=lambda entry: (entry.source == BUILTIN) != prefer_builtin)
        names = [entry.qualified if source else entry.name for entry in candidates]
        hint = suggestion(name, names)
        if not hint.endswith("?"):
            hint += ' One of your own needs its file, with --plugin or under "plugins".'
        raise InputError(f"there is no {' or '.join(kinds)} {quoted(name)}. {hint}")
