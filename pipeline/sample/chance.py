"""The one place where a random office and an expected-value office differ in their draws."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.tables import Floats


@dataclass(frozen=True)
class Chance:
    random: np.random.Generator
    is_expected: bool

    def among(self, count: Floats, rate: Floats, luck: Floats | None = None) -> Floats:
        """How many of each row's `count` an event befalls. Rows may share their uniform `luck`."""
        if self.is_expected:
            return count * rate
        return count * ((self.random.random(len(count)) if luck is None else luck) < rate)

    def noise(self, deviation: float, size: int) -> Floats:
        return np.zeros(size) if self.is_expected else self.random.normal(0, deviation, size)

    def rounded(self, amounts: Floats, places: int = 2) -> Floats:
        """As an administration system holds them. Expected values keep their precision."""
        return amounts if self.is_expected else np.round(amounts, places)
