from typing import Any

from delayexp import Coupling, register


@register("additive")
class Additive(Coupling):
    """The source's delayed value."""

    def link(self, own: Any, other: Any) -> Any:
        return other
