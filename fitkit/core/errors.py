"""The error for bad input, and help with its wording."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Its text is "PLACE: PROBLEM HINT", without the parts that are empty.

    Args:
        problem: What was found.
        place: The file, with the line or column, where the problem does not say so itself.
        key: The config key that is wrong or that would mend the input, such as "columns" or
            "parameters.A.min"; or several, the likeliest first. It is not added to the text.
        hint: What would work.

    Attributes:
        place: As given, or else the innermost one that `within` added.
        key: The first of `keys`, or "".
        keys: All the keys that were given.
        hint: As given.
    """

    def __init__(
        self,
        problem: object = "",
        *,
        place: str = "",
        key: str | Sequence[str] = (),
        hint: str = "",
    ) -> None:
        text = f"{place}: {problem}" if place else str(problem)
        if hint:
            text += f" {hint}"
        super().__init__(text)
        self.place = place
        self.keys = (key,) if isinstance(key, str) else tuple(key)
        self.hint = hint

    @property
    def key(self) -> str:
        """The config key that the error is about, or ""."""
        return self.keys[0] if self.keys else ""

    def within(self, place: str) -> "InputError":
        """The same error, with the file or option in which it arose before its text."""
        error = InputError(f"{place}: {self}", key=self.keys)
        error.place = self.place or place
        error.hint = self.hint
        return error

    def under(self, key: str) -> "InputError":
        """The same error, with the config key whose value caused it before its text."""
        error = InputError(f"{key}: {self}", key=[key, *self.keys])
        error.place = self.place
        error.hint = self.hint
        return error


def did_you_mean(found: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to the one `found`, or "" if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    near = get_close_matches(found.lower()[:100], by_lower_case, n=1)
    if not near:
        return ""
    return f'Did you mean "{by_lower_case[near[0]]}"?'


def suggest(found: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists the names where none is near."""
    names = {name.lower(): name for name in known}.values()
    if not names:
        return ""
    return did_you_mean(found, names) or f"Choose from: {listed(names, 20)}."


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    joined = ", ".join(texts[:most])
    if len(texts) > most:
        joined += f" and {len(texts) - most} more"
    return joined
