import pytest

from delayexp import Setup, Trial

DEFAULTS = {"model": "fhn", "topology": "ring", "delay": "delta", "coupling": "diffusive"}


@pytest.fixture
def trial():
    """Makes a trial from config sections; those left out are the defaults."""

    def make(realization=0, **sections):
        defaults = {kind: {"name": name} for kind, name in DEFAULTS.items()}
        return Trial(Setup(defaults | sections), realization)

    return make
