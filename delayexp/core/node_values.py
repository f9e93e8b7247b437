"""Model parameters that differ from node to node."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from delayexp.core.parameters import NonNegative, converted
from delayexp.core.plugin import Settings
from delayexp.errors import ConfigError, suggestion


class Normal(Settings):
    distribution: Literal["normal"]
    mean: float
    sigma: NonNegative

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.normal(self.mean, self.sigma, n)


class Uniform(Settings):
    distribution: Literal["uniform"]
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self.low + (self.high - self.low) * rng.random(n)


_DISTRIBUTIONS: dict[str, type[Normal | Uniform]] = {"normal": Normal, "uniform": Uniform}


@dataclass(frozen=True)
class NodeValues:
    """The parameter at `key`, of type `hint`, given as a list or as a distribution."""

    key: str
    hint: Any
    source: tuple[float, ...] | Normal | Uniform

    @classmethod
    def parse(cls, value: Any, hint: Any, key: str) -> "NodeValues":
        if not isinstance(value, Mapping):
            if not value:
                raise ConfigError(f"{key} is an empty list. Give one value for each node.")
            return cls(key, hint, converted(value, tuple[hint, ...], key, {}))
        name = str(value.get("distribution"))
        if name not in _DISTRIBUTIONS:
            raise ConfigError(
                f"{key}.distribution cannot be '{name}'. {suggestion(name, _DISTRIBUTIONS)}"
            )
        return cls(key, hint, _DISTRIBUTIONS[name].from_config(value, key, {}))

    @property
    def mean(self) -> float:
        return float(np.mean(self.source)) if isinstance(self.source, tuple) else self.source.mean

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        if isinstance(self.source, tuple):
            if len(self.source) != n:
                raise ConfigError(
                    f"{self.key} lists {len(self.source)} values, but the network has {n} nodes. "
                    "Give one for each node."
                )
            return np.array(self.source)
        values = self.source.draw(n, rng)
        for extreme in (values.min(), values.max()):
            converted(extreme, self.hint, f"Narrow the distribution: each draw of {self.key}", {})
        return values
