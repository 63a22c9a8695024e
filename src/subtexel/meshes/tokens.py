"""A text file as an array of its words, from which columns of numbers are taken all at once."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.reading import text_of
from subtexel.meshes.polygons import Indices

CUT_SHORT = "it is cut short"
JOIN = "\v"
"""Replaces a continued line's break. It splits as a space, but counts in line numbers."""


def decoded(content: bytes) -> str:
    """Decodes UTF-8 or UTF-16 text, and turns every line ending into a line feed."""
    text = text_of(content).rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def runs(starts: Indices, sizes: Indices) -> Indices:
    """The concatenation of range(start, start + size) for each start and size."""
    return np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


class Tokens:
    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text, self._first_line = text, first_line
        self.all: NDArray[Any] = np.array(text.split(), object)

    @cached_property
    def rows(self) -> tuple[Indices, Indices]:
        """For each non-empty line, the index of its first word, and its count of words."""
        sizes = np.fromiter(map(len, map(str.split, self._text.split("\n"))), np.int64)
        sizes = sizes[sizes > 0]
        return np.cumsum(sizes) - sizes, sizes

    def line_of(self, index: int) -> int:
        lines = self._text.replace(JOIN, "\n").split("\n")
        ends = np.cumsum([len(line.split()) for line in lines])
        return self._first_line + int(np.searchsorted(ends, index, "right"))

    def numbers(self, indices: Indices, kind: type = float) -> NDArray[Any]:
        """Parses the words at `indices` as floats or integers."""
        if indices.size and indices.max() >= len(self.all):
            raise Refusal(CUT_SHORT)
        try:
            return self.all[indices].astype(np.float64 if kind is float else np.int64)
        except (ValueError, OverflowError):
            return np.reshape([self.number(int(k), kind) for k in indices.flat], indices.shape)

    def number(self, index: int, kind: type = float) -> Any:
        """Parses one word. An integer may be written as 3.0."""
        if index >= len(self.all):
            raise Refusal(CUT_SHORT)
        word = self.all[index]
        try:
            value = float(word)
            if kind is float or (value.is_integer() and abs(value) < 2**53):
                return kind(value)
        except ValueError:
            pass
        what = "a number" if kind is float else "a whole number"
        raise Refusal(f"line {self.line_of(index)} has {word[:30]!r}, which is not {what}")

    def check_lengths(self, starts: Indices, short: NDArray[np.bool_]) -> None:
        """Rejects the first row that is marked `short`. `starts` has each row's first word."""
        if short.any():
            raise Refusal(f"line {self.line_of(starts[short][0])} has too few numbers")
