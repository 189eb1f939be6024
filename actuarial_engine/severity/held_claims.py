"""Which of a sample's claims each round of the hold-out keeps back."""

from collections.abc import Iterable

import numpy as np

from actuarial_engine.core.arrays import Floats, Integers, Mask
from actuarial_engine.core.tasks import random_stream
from actuarial_engine.model.sample import Sample
from actuarial_engine.severity.plan import Plan

_WORD = np.dtype("<u8")
_LOW_BITS = (np.uint64(1) << np.arange(64, dtype=np.uint64)) - np.uint64(1)
_AMOUNTS_AT_ONCE = 2**16


class HeldClaims:
    """A bit for each round and claim, the claims in the order of the sample's rows."""

    def __init__(self, sample: Sample, plan: Plan, repeats: Iterable[int]) -> None:
        claims = round(sample.size)
        rounds = [random_stream(plan.seed, "holdout", claims, repeat) for repeat in repeats]
        self._words = np.zeros((len(rounds), claims // 64 + 1), _WORD)
        for octets, generator in zip(self._words.view(np.uint8), rounds, strict=True):
            held = random_subset(generator, claims, round(claims * plan.holdout_fraction))
            octets[: (claims + 7) // 8] = np.packbits(held, bitorder="little")
        in_word = np.bitwise_count(self._words)
        self._before_word = np.cumsum(in_word, axis=1, dtype=np.float64) - in_word
        self._before_row = np.append(0, sample.running_weight.astype(np.intp))

    def __len__(self) -> int:
        return len(self._words)

    def counted(self, rounds: Integers | int, places: Integers) -> Floats:
        """How many claims each round holds out of so many of the sample's first rows."""
        claims = self._before_row.take(places)
        word = (claims >> 6) + rounds * self._words.shape[1]
        partly = np.bitwise_count(self._words.take(word) & _LOW_BITS.take(claims & 63))
        return np.asarray(self._before_word.take(word) + partly)

    def by_row(self, round_: int, rows: int) -> Floats:
        """How many claims a round holds out of each of the first rows."""
        found = np.empty(rows)
        for start in range(0, rows, _AMOUNTS_AT_ONCE):
            end = min(start + _AMOUNTS_AT_ONCE, rows)
            found[start:end] = np.diff(self.counted(round_, np.arange(start, end + 1)))
        return found

    def by_claim(self) -> Mask:
        """A row for each round, and a column for each claim."""
        octets, claims = self._words.view(np.uint8), int(self._before_row[-1])
        return np.unpackbits(octets, axis=1, count=claims, bitorder="little").view(np.bool_)


def random_subset(generator: np.random.Generator, count: int, size: int) -> Mask:
    """A uniform choice of `size` in `count`: coin tosses, then a few flips to make the size exact."""
    chosen = _random_octets(generator, count) < min(round(256 * size / count), 255)
    while surplus := int(np.count_nonzero(chosen)) - size:
        candidates = generator.integers(0, count, 4 * abs(surplus) + 64)
        candidates = candidates[chosen[candidates] == (surplus > 0)]
        chosen[candidates[: abs(surplus)]] = surplus < 0
    return chosen


def _random_octets(generator: np.random.Generator, count: int) -> np.ndarray:
    """What `generator.bytes` gives a new generator, but drawn eight at a time and not four."""
    words, rest = divmod(count, 8)
    octets = generator.bit_generator.random_raw(words).astype(_WORD, copy=False).view(np.uint8)
    return np.append(octets, np.frombuffer(generator.bytes(rest), np.uint8)) if rest else octets
