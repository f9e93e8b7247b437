"""Random networks, written by the libraries that people use, come back link for link."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from delayexp.readers.objects import network_to_npz

SEEDS = range(25)


def random_network(seed):
    """Directed, with self-loops, negative weights, zero delays and a node without input."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 80 if seed % 5 == 0 else 12))
    linked = rng.random((n, n)) < rng.uniform(0.1, 0.9)
    linked[np.arange(1, n), np.arange(n - 1)] = linked[2, 2] = True
    linked[0] = False
    magnitudes = 10.0 ** rng.integers(-8, 8, (n, n))
    weights = rng.normal(size=(n, n)) * magnitudes if seed % 2 else rng.integers(1, 4, (n, n))
    delays = rng.uniform(0, 9, (n, n)) * linked
    delays[1, 0] = 0
    stems = ["V", "Área ", "l-", "視", "a,b;"]
    labels = [f"{stems[rng.integers(len(stems))]}{k}x" for k in rng.permutation(n)]
    return SimpleNamespace(n=n, weights=weights * linked, delays=delays, labels=labels, rng=rng)


def assert_same(network, truth, labelled=False):
    labels = network.graph.labels
    assert (labels is not None) == labelled
    nodes = np.array([truth.labels.index(label) for label in labels] if labels else range(truth.n))
    ends = nodes[network.target], nodes[network.source]
    assert network.n == truth.n
    assert len(set(zip(*ends, strict=True))) == len(ends[0]) == np.count_nonzero(truth.weights)
    np.testing.assert_array_equal(network.weight, truth.weights[ends])
    np.testing.assert_array_equal(network.delay, truth.delays[ends])


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def as_text(matrix, **options):
    return written(lambda file: np.savetxt(file, matrix, **options))


def resaved(frame, rng, **options):
    """With a random separator, decimal mark, line end, title and encoding."""
    separator = str(rng.choice(list(",;\t ")))
    decimal = str(rng.choice([".", ","])) if separator != "," else "."
    title = str(rng.choice(["", "Macaque cortex, 2nd export\n\n", "# a remark\n"]))
    if separator == " ":
        options["quoting"] = csv.QUOTE_NONNUMERIC
    text = title + frame.to_csv(sep=separator, decimal=decimal, lineterminator="\n", **options)
    text = text.replace("\n", str(rng.choice(["\n", "\r\n", "\r"])))
    return text.encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])))


def digraph(truth, labelled):
    names = truth.labels if labelled else range(truth.n)
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for i, j in np.argwhere(truth.weights):
        graph.add_edge(names[j], names[i], weight=truth.weights[i, j], delay=truth.delays[i, j])
    return graph


MATRIX_WRITERS = {
    "spaces": as_text,
    "commas": lambda m: as_text(m, delimiter=",", header="a remark"),
    "gzip": lambda m: gzip.compress(as_text(m, delimiter="\t")),
    "xz": lambda m: lzma.compress(as_text(m)),
    "zip": lambda m: zipped({"m.txt": as_text(m)}),
    "numbered": lambda m: pd.DataFrame(m).to_csv(),
    "numbered columns": lambda m: pd.DataFrame(m).to_csv(index=False),
    "numbered rows": lambda m: pd.DataFrame(m).to_csv(header=False),
    "npy": lambda m: written(lambda file: np.save(file, np.asfortranarray(m))),
    "npz": lambda m: written(lambda file: np.savez_compressed(file, m)),
    "sparse": lambda m: written(lambda f: scipy.sparse.save_npz(f, scipy.sparse.csc_array(m))),
    "mat": lambda m: written(lambda f: scipy.io.savemat(f, {"M": m, "n": 3}, do_compression=True)),
    "mat sparse": lambda m: written(
        lambda f: scipy.io.savemat(f, {"M": scipy.sparse.csc_array(m)})
    ),
}


@pytest.mark.parametrize("writer", MATRIX_WRITERS)
def test_plain_matrices(read, writer):
    write = MATRIX_WRITERS[writer]
    for truth in map(random_network, SEEDS):
        assert_same(read(write(truth.weights), delays=write(truth.delays)), truth)
        flipped = {"delays": write(truth.delays.T), "orientation": "source_target"}
        assert_same(read(write(truth.weights.T), **flipped), truth)


@pytest.mark.parametrize(("header", "index"), [(False, False), (True, False), (False, True)])
def test_resaved_matrices(read, header, index):
    for truth in map(random_network, SEEDS):
        weights, delays = (
            resaved(
                pd.DataFrame(m, truth.labels, truth.labels), truth.rng, header=header, index=index
            )
            for m in (truth.weights, truth.delays)
        )
        assert_same(read(weights, delays=delays), truth, labelled=header or index)


def test_labelled_matrices_are_matched_in_any_order(read):
    for truth in map(random_network, SEEDS):
        files = []
        for matrix in (truth.weights, truth.delays):
            frame = pd.DataFrame(matrix, truth.labels, truth.labels)
            shuffled = frame.iloc[truth.rng.permutation(truth.n), truth.rng.permutation(truth.n)]
            files.append(resaved(shuffled, truth.rng))
        assert_same(read(files[0], delays=files[1]), truth, labelled=True)


@pytest.mark.parametrize("labelled", [False, True])
def test_edge_lists(read, labelled):
    for truth in map(random_network, SEEDS):
        edges = nx.to_pandas_edgelist(digraph(truth, labelled)).sample(frac=1, random_state=0)
        shuffled = edges.iloc[:, truth.rng.permutation(4)].rename(columns=str.title)
        data = resaved(shuffled, truth.rng, index=bool(truth.rng.integers(2)))
        assert_same(read(data, delay={"name": "file"}), truth, labelled)
        bare = resaved(edges[["source", "target", "weight"]], truth.rng, index=False, header=False)
        assert_same(read(bare, delays=data), truth, labelled)


def test_edge_lists_from_numpy_and_networkx(read):
    for truth in map(random_network, SEEDS):
        graph = digraph(truth, labelled=False)
        edges = nx.to_pandas_edgelist(graph)
        for data in (
            as_text(edges[["source", "target", "weight", "delay"]]),
            as_text(edges[["target", "source", "delay", "weight"]], header="to from tau w"),
            "\n".join(nx.generate_edgelist(graph)),
        ):
            assert_same(read(data, delay={"name": "file"}), truth)


@pytest.mark.parametrize("labelled", [False, True])
def test_graphs(read, labelled):
    for truth in map(random_network, SEEDS):
        graph = digraph(truth, labelled)
        graphml = "\n".join(nx.generate_graphml(graph))
        packed = network_to_npz(graph)
        for data in (
            graphml,
            graphml.encode("utf-16"),
            packed,
            network_to_npz(graph, truth.delays),
        ):
            assert_same(read(data, delay={"name": "file"}), truth, labelled)
        assert packed == network_to_npz(graph.copy())


@pytest.mark.parametrize(
    "kind", [np.array, np.ndarray.tolist, scipy.sparse.lil_matrix, pd.DataFrame]
)
def test_matrices_from_python(read, kind):
    for truth in map(random_network, SEEDS):
        data = network_to_npz(kind(truth.weights), kind(truth.delays))
        assert_same(read(data, "network.npz", delay={"name": "file"}), truth)
        assert data == network_to_npz(truth.weights, truth.delays)
        data = network_to_npz(kind(truth.weights.T), kind(truth.delays.T))
        flipped = read(data, "network.npz", delay={"name": "file"}, orientation="source_target")
        assert_same(flipped, truth)


@pytest.mark.parametrize("orientation", ["target_source", "source_target"])
def test_named_arrays(read, orientation):
    for truth in map(random_network, SEEDS):
        turn = np.transpose if orientation == "source_target" else np.array
        arrays = {"SC": turn(truth.weights), "delays": turn(truth.delays)}
        arrays |= {"len": 4 * turn(truth.delays), "labels": truth.labels}
        cells = arrays | {"labels": np.array(truth.labels, dtype=object)}
        npz, mat, struct = io.BytesIO(), io.BytesIO(), io.BytesIO()
        np.savez(npz, **arrays)
        scipy.io.savemat(mat, arrays)
        scipy.io.savemat(struct, {"brain": cells})
        for file in (npz, mat, struct):
            for delay in ({"name": "file"}, {"name": "distance", "speed": 4}):
                network = read(file.getvalue(), delay=delay, orientation=orientation)
                assert_same(network, truth, labelled=True)


@pytest.mark.parametrize(("folder", "suffix"), [("", ""), ("brain.v2/", ""), ("", ".bz2")])
def test_connectivity_zips(read, folder, suffix):
    for truth in map(random_network, SEEDS):
        truth.labels = [f"r{k}" for k in range(truth.n)]
        files = {
            "weights": as_text(truth.weights),
            "tract_lengths": as_text(4 * truth.delays),
            "centres": "".join(f" {label} 1.5 -2 3 None\n" for label in truth.labels).encode(),
            "areas": as_text(np.ones(truth.n)),
        }
        pack = bz2.compress if suffix else bytes
        members = {f"{folder}{name}.txt{suffix}": pack(data) for name, data in files.items()}
        data = zipped(members | {"__MACOSX/._weights.txt": b"\0"})
        assert_same(read(data, delay={"name": "distance", "speed": 4}), truth, labelled=True)
