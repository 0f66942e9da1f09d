"""Help with a name that is not known."""

import difflib
import re
from collections.abc import Collection, Mapping


def look_up[T](name: str, table: Mapping[str, T]) -> T | None:
    """The entry of this name, whatever its letter case, spaces and punctuation."""

    def squeezed(text: str) -> str:
        return re.sub(r"[\W_]", "", text.lower())

    return next((entry for key, entry in table.items() if squeezed(key) == squeezed(name)), None)


def nearest(word: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known name, or all of them if none is near."""
    match = nearest(word, known)
    return f'Did you mean "{match}"?' if match else f"Choose from: {', '.join(known)}."
