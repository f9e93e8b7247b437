"""What `delayexp new` writes runs as it is, from a user's folder."""

import subprocess
import sys

import numpy as np
import pytest

import delayexp
from delayexp.core.plugin import KINDS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("project")
    for kind in KINDS:
        command(path, "new", kind, f"my_{kind}")
    return path


def command(folder, *arguments):
    subprocess.run([sys.executable, "-m", "delayexp", *arguments], cwd=folder, check=True)


def test_the_model_is_short(folder):
    assert len((folder / "plugins" / "my_model.py").read_text().splitlines()) <= 15


def test_all_six_work_together(folder):
    chosen = [f"{kind}=my_{kind}" for kind in KINDS]
    command(folder, *chosen, "coupling.strength=0", "output=out", "plots=false", "workers=1")
    # Uncoupled, each node is a van der Pol oscillator, whose period at mu = 1 is 6.6633.
    rates = delayexp.load(folder / "out").firing_rate
    np.testing.assert_allclose(rates, 1 / 6.6633, atol=0.01)
