"""Results written by earlier releases open whole. The stored examples are never regenerated."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import delayexp

FORMAT_1 = Path(__file__).parents[1] / "data" / "format1"


@pytest.fixture
def stored(project):
    return shutil.copytree(FORMAT_1, project.folder / "stored")


def test_a_study_opens_with_its_claims_and_parts(stored):
    claims = delayexp.load(stored / "study")
    assert (claims.attrs["format_version"], claims.attrs["study_version"]) == (1, "3")
    assert claims["claim_verdict"].values.tolist() == ["agrees"]
    loop = delayexp.load(stored / "study", part="loop").squeeze("realization")
    assert loop["node_label"].values.tolist() == ["V1", "V2", "MT"]
    assert sorted(loop["link_delay"].values) == [2, 3, 4]
    rings = delayexp.load(stored / "study", part="rings")
    assert rings["p_h"].sel({"delay.tau": [3, 4]}).values.tolist() == [1, 1]
    with xr.open_dataset(stored / "study" / "rings" / "result.nc") as plain:
        for name in plain.variables:
            xr.testing.assert_identical(rings[name], plain[name])


def test_a_study_reruns_from_its_stored_network(project, stored):
    status, _ = project.command("rerun", str(stored / "study" / "result.nc"), "output=again")
    assert status == 0
    old, new = (delayexp.load(folder, part="loop") for folder in (stored / "study", "again"))
    np.testing.assert_allclose(new["spike_time"], old["spike_time"], 0, 1e-3)


def test_an_uncollected_sweep_opens_with_its_work_and_its_failures(project, stored):
    data = delayexp.load(stored / "unfinished")
    assert data["finished"].values.tolist() == [[True, True], [False, False]]
    np.testing.assert_allclose(data["isi_median"].sel({"solver.dt": 0.005}), 5.0067, 0, 1e-3)
    assert "solver.dt=0.5" in data["failure"].sel({"solver.dt": 0.5}).item()
    assert "1 done, 1 failed" in project.command("status", str(stored / "unfinished"))[1]
