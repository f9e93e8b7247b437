"""Delays that rest on a value for each link, from the topology's file or from another."""

from typing import ClassVar

import numpy as np

from delayexp import ConfigError, Delay, Graph, InputFile
from delayexp.readers.contents import Layout, Orientation, Request, Role
from delayexp.readers.formats import read_contents
from delayexp.readers.networks import read_link_values


class FromFile(Delay):
    """The options are those of `topology=file`; `orientation` None follows the topology's."""

    path: InputFile | None = None
    orientation: Orientation | None = None
    format: Layout = "auto"
    variable: str | None = None

    role: ClassVar[Role]

    def check(self) -> None:
        if self.path:
            read_contents(self.path.data, self._request(self.path))
        elif self.orientation or self.variable or self.format != "auto":
            raise ConfigError(
                "delay.orientation, delay.format and delay.variable describe the file at "
                "delay.path. Set that too; it may be the topology's file."
            )

    def _request(self, file: InputFile) -> Request:
        return Request(file.name, "delay", self.role, self.format, self.variable)

    def link_values(self, graph: Graph) -> np.ndarray:
        if self.path:
            request = self._request(self.path)
            return read_link_values(self.path.data, request, graph, self.orientation)
        if (values := getattr(graph, self.role)) is None:
            other = {"delay": "length", "length": "delay"}[self.role]
            plugin = {"delay": "file", "length": "distance"}[other]
            hint = f" It has {other}s: try delay={plugin}."
            raise ConfigError(
                f"delay={self.name}: the topology has no {self.role}s. Set delay.path to a file "
                f"with them.{'' if getattr(graph, other) is None else hint}"
            )
        return values
