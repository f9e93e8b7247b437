import pytest

from delayexp import Setup, Trial

DEFAULTS = {"model": "fhn", "topology": "ring", "delay": "delta", "coupling": "diffusive"}


@pytest.fixture(scope="session")
def trial():
    """Makes a trial at a coupling strength and a delay; sections add to the defaults."""

    def make(strength=1.0, tau=5.0, realization=0, **sections):
        config = {kind: {"name": name} for kind, name in DEFAULTS.items()}
        config["coupling"]["strength"], config["delay"]["tau"] = strength, tau
        for kind, section in sections.items():
            config[kind] = config.get(kind, {}) | section
        return Trial(Setup(config), realization)

    return make
