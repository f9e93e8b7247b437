"""A network's way from the command line or from Python into the dataset."""

import sys
import zipfile

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import delayexp
from delayexp.cli.main import main

# As real connectomes have them: a self-loop of length 0, and a node without input.
WEIGHTS = np.array([[2, 0.5, 0], [3, 0, 1], [0, 0, 0]])
LENGTHS = np.array([[0, 40, 7], [60, 0, 90], [7, 90, 0]])
LABELS = ["rA1", "lV2", "lCC"]
LINKS = ("analysis=network", "coupling.normalize=none", "plots=false")


def assert_stored(data, delays):
    links = data.sel(realization=0)
    target, source = links["link_target"].values, links["link_source"].values
    np.testing.assert_array_equal([target, source], np.nonzero(WEIGHTS))
    np.testing.assert_array_equal(links["link_weight"], WEIGHTS[target, source])
    np.testing.assert_array_equal(links["link_delay"], delays[target, source])


def test_a_connectome_from_the_command_line(tmp_path, monkeypatch):
    path = tmp_path / "réseau (copy 2).zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("centres.txt", "".join(f"{label} 0 0 0\n" for label in LABELS))
        for name, matrix in (("weights", WEIGHTS), ("tract_lengths", LENGTHS)):
            with archive.open(f"{name}.txt", "w") as member:
                np.savetxt(member, matrix)
    words = ["topology=file", f"topology.path={path}", "delay=distance", "delay.speed=20", *LINKS]
    monkeypatch.setattr(sys, "argv", ["delayexp", *words, f"output={tmp_path / 'out'}"])
    assert main() == 0
    data = xr.load_dataset(tmp_path / "out" / "result.nc")
    assert_stored(data, LENGTHS / 20)
    assert data["node_label"].values.tolist() == LABELS


def test_a_graph_from_python():
    graph = nx.DiGraph()
    graph.add_nodes_from(LABELS)
    for i, j in np.argwhere(WEIGHTS):
        graph.add_edge(LABELS[j], LABELS[i], weight=WEIGHTS[i, j], delay=LENGTHS[i, j])
    data = delayexp.run(*LINKS, network=graph)
    assert_stored(data, LENGTHS)
    assert data["node_label"].values.tolist() == LABELS


@pytest.mark.parametrize(
    ("orientation", "turn"), [("target_source", np.array), ("source_target", np.transpose)]
)
def test_arrays_from_python(orientation, turn):
    overrides = (*LINKS, f"topology.orientation={orientation}")
    assert_stored(delayexp.run(*overrides, network=turn(WEIGHTS), delays=turn(LENGTHS)), LENGTHS)
