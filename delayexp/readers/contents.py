"""What is asked of a network file, and the two forms in which a file holds a network."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from delayexp.errors import ConfigError, suggestion

Role = Literal["weight", "delay", "length"]
Layout = Literal["auto", "matrix", "edges"]
Orientation = Literal["target_source", "source_target"]
Labels = tuple[str, ...]

ROLES: tuple[Role, ...] = ("weight", "delay", "length")

# The names under which files keep each thing, as columns, arrays or attributes.
NAMES = {
    "source": "source from src pre presynaptic sender origin",
    "target": "target to dst dest destination tgt post postsynaptic receiver",
    "weight": "weight weights w strength sc cmat adjacency",
    "delay": "delay delays tau",
    "length": "length lengths len tract_length tract_lengths distance distances",
    "label": "label labels region_labels node_labels name names",
}


@dataclass(frozen=True)
class Request:
    """The file `name` is read for its `role`. `key` is the config section that steers this.

    `variable` names the array, column or attribute that plays the role.
    """

    name: str
    key: str = "topology"
    role: Role = "weight"
    layout: Layout = "auto"
    variable: str | None = None
    undirected: bool = False

    def roles_among(self, names: Sequence[str]) -> dict[Role, str]:
        """Which of `names` plays each role. A topology brings its delays and lengths along."""
        roles = ROLES if self.role == "weight" else (self.role,)
        found = {self.role: self._named_variable(names)} if self.variable else {}
        for role in roles:
            if role not in found and (name := find_name(role, names, self.name)):
                found[role] = name
        return found

    def _named_variable(self, names: Sequence[str]) -> str:
        wanted = str(self.variable)
        for name in sorted(names, key=lambda name: name != wanted):
            if name.casefold() == wanted.casefold():
                return name
        raise ConfigError(
            f"{self.key}.variable: {self.name} has no '{wanted}'. {suggestion(wanted, names)}"
        )

    def undecided(self, names: Iterable[str]) -> ConfigError:
        listed = ", ".join(names)
        cure = f"Set {self.key}.variable to one of: {listed}." if listed else "Add them."
        return ConfigError(f"{self.name}: nothing in it is named as the {self.role}s. {cure}")


@dataclass(frozen=True, eq=False)
class Matrix:
    """The nonzero entries of an n x n matrix, as the file has them."""

    n: int
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    labels: Labels | None = None
    declared: Orientation | None = None


Matrices = dict[Role, Matrix]


@dataclass(frozen=True, eq=False)
class Links:
    """Links that name their ends. `ordered` is False if the file gives its nodes no order."""

    n: int
    target: np.ndarray
    source: np.ndarray
    values: dict[Role, np.ndarray]
    labels: Labels | None = None
    ordered: bool = True

    def both_ways(self, chosen: np.ndarray) -> "Links":
        """With the reverse of each `chosen` link added; a self-loop stays one link."""
        back = chosen & (self.target != self.source)
        return Links(
            self.n,
            np.append(self.target, self.source[back]),
            np.append(self.source, self.target[back]),
            {role: np.append(values, values[back]) for role, values in self.values.items()},
            self.labels,
            self.ordered,
        )


def names_for(thing: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that best stand for `thing`, in any case and with a unit or an "id"."""
    words = {name: "_".join(re.findall(r"[^\W_]+", _bare(name))) for name in names}
    for suffix in ("", "_?(node|id|node_?id|name|label|index|region|neuron|matrix|ms|s|mm)"):
        for known in NAMES[thing].split():
            pattern = re.compile(known + suffix, re.IGNORECASE)
            if found := [name for name, word in words.items() if pattern.fullmatch(word)]:
                return found
    return []


def _bare(name: str) -> str:
    """Without a unit in brackets, and without the struct or folder in front."""
    return re.sub(r"[(\[].*", "", name).rpartition("/")[2]


def find_name(thing: str, names: Iterable[str], file: str) -> str | None:
    found = names_for(thing, names)
    if len(found) > 1:
        raise ConfigError(
            f"{file}: both '{found[0]}' and '{found[1]}' could be the {thing}. Rename one."
        )
    return found[0] if found else None


def clean_label(label: object) -> str:
    """Labels that look alike must be one node, whatever their spaces or the form of an accent."""
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    return unicodedata.normalize("NFC", " ".join(text.replace("\u200b", "").split()))


def numerals(n: int, first: int = 0) -> Labels:
    return tuple(map(str, range(first, first + n)))


def informative(labels: Sequence[str]) -> Labels | None:
    """None for the labels 0, 1, 2, ..., which nodes have anyway."""
    return None if tuple(labels) == numerals(len(labels)) else tuple(labels)


def merely_count(labels: Sequence[str]) -> bool:
    """Whether the labels are 0, 1, ... or 1, 2, ..."""
    return tuple(labels) in (numerals(len(labels)), numerals(len(labels), 1))


def node_order(names: Sequence[str]) -> list[int] | None:
    """The order of nodes whose names are all whole numbers; None for other names."""
    if all(re.fullmatch(r"-?\d{1,30}", name) for name in names):
        return sorted(range(len(names)), key=lambda index: int(names[index]))
    return None


def checked(values: np.ndarray, role: Role, where: Callable[[int], str]) -> np.ndarray:
    """`values`, if each can be a weight, a delay or a length. `where` places one in the file."""
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        shown = "NaN" if np.isnan(values[bad[0]]) else "infinite"
        raise ConfigError(
            f"{where(bad[0])}: the {role} is {shown}. Write a finite number; 0 if there is no link."
        )
    if role != "weight" and len(bad := np.flatnonzero(values < 0)):
        raise ConfigError(
            f"{where(bad[0])}: the {role} {values[bad[0]]:g} is negative. It must be 0 or greater."
        )
    return values
