"""Whatever a file holds, a parser of ours gives a result or a clear error."""

import random
import re

import pytest

from support.parsers import PARSERS, attempt, seeds

ODD = [
    b"",
    b"-1",
    b"0",
    b"7",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"2147483648",
    b"1,5",
    b"[]",
    b"null",
    b"\n",
    b"\xff",
]


def damaged(content, chance):
    """With a word replaced, a byte changed, or a stretch dropped, repeated or cut off."""
    start, stop = sorted(chance.randrange(len(content) + 1) for _ in range(2))
    words = list(re.finditer(rb"[-\w.]+", content))
    kind = chance.randrange(7)
    if kind < 3 and words:
        word = chance.choice(words)
        return content[: word.start()] + chance.choice(ODD) + content[word.end() :]
    middle = [chance.randbytes(1) + content[start + 1 : stop], b"", 2 * content[start:stop]]
    return content[:start] + (middle[kind % 3] + content[stop:] if kind < 6 else b"")


@pytest.mark.parametrize("name", PARSERS)
def test_damaged_files(tmp_path, name):
    assert all(attempt(name, tmp_path, seed) for seed in seeds(name))
    chance = random.Random(0)
    for _ in range(400):
        content = chance.choice(seeds(name))
        for _ in range(chance.randint(1, 3)):
            content = damaged(content, chance)
        attempt(name, tmp_path, content)
