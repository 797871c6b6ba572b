"""Names that a programming language accepts, for names that users chose."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 50  # with a number after it, this is within the 63 of Fortran and MATLAB


class Identifiers:
    """Hands out ASCII names that are no reserved word and differ from each other.

    Args:
        reserved: The words that none may be.
        ignores_case: Whether the language takes A and a for one name.

    Example:
        >>> names = Identifiers(["real"], ignores_case=True)
        >>> [names.new(name) for name in ("T", "t", "real", "Δρ (max)")]
        ['T', 't_2', 'real_', 'Delta_rho_max']
    """

    def __init__(self, reserved: Iterable[str] = (), ignores_case: bool = False) -> None:
        self._ignores_case = ignores_case
        self._reserved = set(map(self._key, reserved))
        self._taken: set[str] = set()

    def new(self, wanted: str) -> str:
        """The wanted name if it can be had, or else one like it."""
        stem = _spelt(wanted)
        name = f"{stem}_" if self._key(stem) in self._reserved else stem
        number = 1
        while self._key(name) in self._taken or self._key(name) in self._reserved:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(self._key(name))
        return name

    def for_all(self, wanted: Iterable[str]) -> dict[str, str]:
        """A new name for each. Those that need no change choose first, and so keep theirs."""
        names = list(dict.fromkeys(wanted))
        in_turn = sorted(names, key=self._needs_change)
        found = {name: self.new(name) for name in in_turn}
        return {name: found[name] for name in names}

    def _needs_change(self, name: str) -> bool:
        return _spelt(name) != name or self._key(name) in self._reserved

    def _key(self, name: str) -> str:
        return name.lower() if self._ignores_case else name


def greek_name(mark: str) -> str:
    """Such as "rho" for ρ and "Delta" for Δ; empty if it is no Greek letter."""
    words = unicodedata.name(mark, "").split()
    if words[:1] != ["GREEK"] or "LETTER" not in words:
        return ""
    name = words[-1].replace("LAMDA", "LAMBDA")
    return name.title() if mark.isupper() else name.lower()


def _spelt(name: str) -> str:
    """With letters, digits and underscores alone, and a letter first."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return name[:_LONGEST]
    marks = []
    for mark in unicodedata.normalize("NFKD", name):
        if greek_name(mark):
            marks.append(f" {greek_name(mark)} ")
        elif not unicodedata.combining(mark):
            marks.append(mark)
    text = "_".join(re.findall(r"[A-Za-z0-9]+", "".join(marks)))
    if not text[:1].isalpha():
        text = f"x{text}"
    return text[:_LONGEST]
