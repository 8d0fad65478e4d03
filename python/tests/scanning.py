"""Seeded texts, and their answers by a plain scan."""

import random

KINDS = ["fast", "small", "ssa", "af", "rlfm", "fm", "fmi2", "csa", "lz", "sa", "sa-packed"]
KINDS += ["repetitive"]


def documents_of(seed, letters=b"ab\n\x00\xff", count=8):
    rng = random.Random(seed)
    return [bytes(rng.choices(letters, k=rng.choice([0, 1, 30, 400]))) for _ in range(count)]


def patterns_of(seed, documents, count=20):
    """Some of the patterns span two documents."""
    rng, text = random.Random(seed), b"".join(documents) + b"?"
    return [text[rng.randrange(len(text)) :][: rng.randint(1, 7)] for _ in range(count)]


def hits(documents, pattern, mismatches=0):
    return [
        (number, at)
        for number, text in enumerate(documents)
        for at in range(len(text) - len(pattern) + 1)
        if sum(a != b for a, b in zip(pattern, text[at:], strict=False)) <= mismatches
    ]


def match_lengths(documents, query):
    def occurs(piece):
        return any(piece in text for text in documents)

    ends = range(len(query) + 1)
    return [max(end for end in ends[at:] if occurs(query[at:end])) - at for at in ends[:-1]]
