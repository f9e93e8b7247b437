"""Tables as people type them, and the messages for those that cannot be trusted."""

import pytest

from delayexp import ConfigError

MATRIX = [[0, 0.5, 0], [-2, 0, 1], [3, 0, 0]]
PLAIN = "0,0.5,0\n-2,0,1\n3,0,0\n"
LABELLED = ",a,b,c\na,0,0.5,0\nb,-2,0,1\nc,3,0,0\n"
EDGES = "source,target,weight\na,b,-2\nb,a,0.5\nc,b,1\na,c,3\n"


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("sep=;\n0;0,5;0;\n\n\u22122;0;1;\n3;0;0;\n;;;\n", ""),
        ("Links of the net\n\n  0  .5\t0 # first\n -2\t0  1\n  3  0\t0", ""),
        ("0,\t0.5,\t0\n-2,\t0,\t1\n3,\t0,\t0\n", ""),
        ("Weights,,\n,,\n" + PLAIN, ""),
        ("Weights,,,\n,0,1,2\n0,0,0.5,0\n1,-2,0,1\n2,3,0,0\n", ""),
        ("to/from,a,b,c\na,0,0.5,0\nb,-2,0,1\nc,3,0,0\n", "abc"),
        ("node,7,8,9\n7,0,0.5,0\n8,-2,0,1\n9,3,0,0\n", "789"),
        ('"a" "b" "c"\n"a" 0 0.5 0\n"b" -2 0 1\n"c" 3 0 0\n', "abc"),
        ('"","V1","V2","V3"\n"a",0,0.5,0\n"b",-2,0,1\n"c",3,0,0\n', "abc"),
        ('"","a","b","c"\n"1",0,0.5,0\n"2",-2,0,1\n"3",3,0,0\n', "abc"),
        (",\u00e9,b,c\ne\u0301,0,0.5,0\nb,-2,0,1\nc,3,0,0\n", "\u00e9bc"),
        ("FROM;To;Weight (a.u.);note\na;b;-2\nb;a;0,5;ok\nc;b;1\na;c;3\n", "abc"),
        ("Links from A to B\nsource_id target_id w\n2 1 .5\n1 2 -2\n3 2 1\n1 3 3\n", "123"),
        ('"from" "to" "weight"\n"1" a b -2\n"2" b a 0.5\n"3" c b 1\n"4" a c 3\n', "abc"),
        ("My links\na b -2\nb a 0,5\nc b 1\na c 3\n", "abc"),
        (EDGES.replace("a,", "a 1,").replace("a 1,b", "a\u00a01\u200b,b"), "a 1bc"),
        ("1,0,0.5\n0,1,-2\n2,1,1\n0,2,3\n", ""),
    ],
)
def test_the_same_network(read, text, labels):
    network = read(text)
    assert network.matrix().toarray().tolist() == MATRIX
    assert "".join(network.graph.labels or ()) == labels


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("2\n", [[2]]),
        ("0,1\n2,0\n", [[0, 1], [2, 0]]),
        ("-1,1\n0.8,-1\n", [[-1, 1], [0.8, -1]]),
        ("1,1\n1,1\n", [[1, 1], [1, 1]]),
        ("0,0\n0,0\n", [[0, 0], [0, 0]]),
        ("False,True\nFalse,False\n", [[0, 1], [0, 0]]),
        ("a,b\n0,1\n2,0\n", [[0, 1], [2, 0]]),
        (",0,1\n0,0,1\n1,2,0\n", [[0, 1], [2, 0]]),
        ("0,1,2\n1,0,1\n2,1,0\n", [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        (",source,target\nsource,0,0\ntarget,2,0\n", [[0, 0], [2, 0]]),
        ("source,target\na,b\n", [[0, 0], [1, 0]]),
        ("a b\nb a\n", [[0, 1], [1, 0]]),
        ("0 1\n1 2\n2 0\n", [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        ("Source,Target,Type\n0,1,Undirected\n1,1,Undirected\n", [[0, 1], [1, 1]]),
        ("source,target,weight\n0,1,2\n2,2,0\n", [[0, 0, 0], [2, 0, 0], [0, 0, 0]]),
    ],
)
def test_tiny_networks(read, text, matrix):
    assert read(text).matrix().toarray().tolist() == matrix


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n# nothing\n", "net.csv is empty"),
        (PLAIN.replace("-2", "NaN"), "line 2, column 1: the weight is NaN"),
        (PLAIN.replace("0.5", ""), "line 1, column 2 is empty"),
        (PLAIN.replace("0.5", "1_0"), "line 1, column 2: '1_0' is not a number"),
        (PLAIN.replace("0.5", "0,5"), "line 1: 4 cells where 3 .* semicolons"),
        (PLAIN.replace("-2,", ""), "line 2: 2 cells where 3"),
        (PLAIN.replace("0.5", '"0.5'), "line 1: a quote is not closed"),
        (PLAIN + "0.5,1,1\n", "4 rows and 3 columns"),
        ("0;1.234\n0,5;0\n", "one decimal mark"),
        ("0\t1,234\n5\t0\n", "decimals or thousands"),
        (LABELLED.replace("\nc", "\nd"), "line 1: the column 'c' has no row"),
        ("a,b,c\nmm,mm,mm\n" + PLAIN, "line 2: 'mm' in every column looks like a unit"),
        ("from\\to" + LABELLED, "topology.orientation=source_target"),
        (",a,b,Total\na,0,1,1\nb,2,0,2\nTotal,2,1,3\n", "line 4: .* totals"),
        ("0 1 0.5\n1 2 0.5\n2 0 0.5\n", "topology.format=edges"),
        ("10 20 1\n20 30 1\n30 10 1\n", "topology.format=edges"),
        ("i,j,w\n0,1,2.5\n1,2,3.5\n2,0,1.5\n", "topology.format=edges"),
        ("i,j,w\n0,1,2.5\n1,2,3.5\n", "topology.format=edges"),
        ("source,target\na,#2\n#2,a\n", "line 3: the node '#2' makes this a comment"),
        ("node1,node2\na,b\nb,c\n", "cannot tell the source from the target"),
        ("a,b\nb,c,1\nc,a,1\n", "line 1: 2 cells where 3"),
        (EDGES + "a,b,4\n", "line 6: this link is already on line 2"),
        (EDGES + "#REF!,b,4\n", "line 6, column 1: a node is missing"),
        (EDGES + "c,a\n", "line 6, column 3 is empty"),
        ("source,target,delay\na,b,-1\n", "line 2, column 3: the delay -1 is negative"),
        ("source,target,weight,Weight\na,b,1,2\n", "both 'weight' and 'Weight'"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ConfigError, match=message):
        read(text)


def test_format_settles_an_ambiguous_file(read):
    text = "0 1 0.5\n1 2 0.5\n2 0 0.5\n"
    assert read(text, format="edges").weight.tolist() == [0.5] * 3
    assert read(text, format="matrix").weight.tolist() == [1, 0.5, 1, 2, 0.5, 2, 0.5]


def test_an_unknown_weight_column_is_pointed_out(read, caplog):
    text = "pre,post,synapses\na,b,7\n"
    assert read(text).weight.tolist() == [1]
    assert "Set topology.variable to one of: synapses" in caplog.text
    assert read(text, variable="Synapses").weight.tolist() == [7]


def test_gaps_in_node_numbers_are_pointed_out(read, caplog):
    assert read("source,target\n10,2\n2,0\n").graph.labels == ("0", "2", "10")
    assert "only the 3 node numbers that occur" in caplog.text


@pytest.mark.parametrize("twin", ["v1", "V1.", "\N{FULLWIDTH LATIN CAPITAL LETTER V}1"])
def test_names_that_look_alike_are_pointed_out(read, caplog, twin):
    assert read(f"source,target\nV1,MT\nMT,{twin}\n").n == 3
    assert f"'V1' and '{twin}' are read as two nodes" in caplog.text


@pytest.mark.parametrize(("index", "warns"), [(True, True), (False, False)])
def test_an_index_without_a_header_is_pointed_out(read, caplog, index, warns):
    lines = [f"{k}," * index + f"{k},{(k + 2) % 7},0.5" for k in range(7)]
    read("\n".join(lines))
    assert ("first column counts the lines" in caplog.text) == warns


def test_undirected_edge_lists_and_their_delays(read):
    network = read("source,target\na,b\nb,b\n", delays="b a 3\nb b 4\n", undirected=True)
    assert network.matrix().toarray().tolist() == [[0, 1], [1, 1]]
    assert network.delay.tolist() == [3, 3, 4]


def test_parallel_links_keep_their_delays(read):
    network = read("source,target,delay\n0,1,2\n0,1,3\n", delay={"name": "file"})
    assert network.delay.tolist() == [2, 3]


def test_delays_may_have_their_own_orientation(read):
    network = read(PLAIN, delays="0,2,4\n1,0,0\n0,3,0\n", delay={"orientation": "source_target"})
    assert network.delay.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("weights", "delays", "message"),
    [
        (PLAIN, "0,1\n1,0\n", "is 2 x 2, but the network has 3 nodes"),
        (PLAIN, PLAIN, "delays.csv, line 2, column 1: the delay -2 is negative"),
        (PLAIN, "0,2,4\n1,0,0\n0,3,0\n", "Transpose"),
        (LABELLED, ",a,b,d\na,0,1,1\nb,1,0,1\nd,1,1,0\n", "no row for the node 'c'"),
        (EDGES, "0,1,1\n1,0,1\n1,1,0\n", "gives its nodes no order"),
        (EDGES, "source,target,delay\na,b,1\n", "no delay for the link from b to a"),
        (EDGES, EDGES, "delay.variable to one of: weight"),
    ],
)
def test_delays_that_do_not_fit(read, weights, delays, message):
    with pytest.raises(ConfigError, match=message):
        read(weights, delays=delays)


def test_a_topology_without_delays(read):
    with pytest.raises(ConfigError, match=r"no delays\. Set delay\.path.* try delay=distance"):
        read("source,target,length\na,b,3\n", delay={"name": "file"})
