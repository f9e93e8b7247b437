from typing import Any

from delayexp import Coupling, register


@register("diffusive")
class Diffusive(Coupling):
    """The source's delayed value minus the target's own, as through a gap junction."""

    def link(self, own: Any, other: Any) -> Any:
        return other - own
