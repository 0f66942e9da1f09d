"""A warning: words for the reader, and a code for programs."""

from typing import Self


class Caution(str):
    """The words of a warning, which may change, with its `code`, which never does.

    docs/warnings.md lists every code.
    """

    code: str

    def __new__(cls, code: str, words: str) -> Self:
        caution = super().__new__(cls, words)
        caution.code = code
        return caution

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))
