"""What `delayexp new` writes is short and right."""

import sys
from pathlib import Path

import numpy as np

import delayexp
from delayexp.cli.main import main


def test_the_model_and_the_analysis_give_van_der_pols_frequency(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind in ("model", "analysis"):
        monkeypatch.setattr(sys, "argv", ["delayexp", "new", kind, f"my_{kind}"])
        assert main() == 0
    assert len(Path("plugins/my_model.py").read_text().splitlines()) <= 15
    data = delayexp.run("model=my_model", "analysis=my_analysis", "coupling.strength=0")
    # The period at mu = 1 is 6.6633, and a count over the window of 100 is good to one spike.
    np.testing.assert_allclose(data["firing_rate"], 1 / 6.6633, atol=0.01)
