"""An edge list in a text file: a line for each link."""

import re
import unicodedata
from collections.abc import Sequence
from functools import partial

import numpy as np

from delayexp.errors import ConfigError
from delayexp.readers.contents import (
    Links,
    Request,
    Role,
    checked,
    clean_label,
    find_name,
    informative,
    merely_count,
    names_for,
    node_order,
)
from delayexp.readers.table import Row, Table, is_number
from delayexp.readers.text import log

_WHOLE = re.compile(r"\d+")
_ADD_HEADER = "Put a header such as source,target,weight,delay above the links"


def table_of(text: str, name: str) -> Table:
    """The table in `text`. Lines "0 1 {'weight': 0.5}", which networkx writes, get columns."""
    if not re.search(r"^\S+ \S+ \{('.*)?\}$", text[:10_000], re.MULTILINE):
        return Table(text, name)
    pair = re.compile(r"'([^']+)': (?:np\.\w+\()?([^,)}]+)")
    names = sorted({name for name, _ in pair.findall(text)})
    lines = []
    for line in text.split("\n"):
        ends, brace, attributes = line.partition(" {")
        values = {"weight": "1"} | dict(pair.findall(attributes))
        cells = [*ends.split(), *(values.get(name, "") for name in names)]
        lines.append("\t".join(cells) if brace else line)
    table = Table("\n".join(lines), name)
    table.outer_header = Row(0, ["source", "target", *names])
    return table


def find_header(table: Table) -> Row | None:
    for row in [*table.head, table.outer_header]:
        if names_for("source", row.cells) and names_for("target", row.cells):
            # A title may well say "from" and "to".
            below = [other for other in table.head if other.line > row.line]
            if not below or any(abs(len(o.cells) - len(row.cells)) <= 1 for o in below):
                return row
    return None


def is_edge_list(table: Table, request: Request) -> bool:
    """Whether the table is an edge list and not a matrix. Refuses what could be either."""
    if request.layout != "auto":
        return request.layout == "edges"
    rows = [row.cells for row in table.head if len(row.cells) == table.width]
    if header := find_header(table):
        # The nodes of a matrix may be called "source" and "target".
        return not {row[0] for row in rows} >= set(header.cells[1:]) or len(header.cells) < 3
    if table.width < (2 if request.role == "weight" else 3):
        return False
    if 2 * sum(not is_number(row[1]) for row in rows[1:] or rows) > len(rows[1:]):
        return True
    if table.width > 4 or not all(_WHOLE.fullmatch(_node_name(c)) for r in rows[1:] for c in r[:2]):
        return False
    if len(rows) > table.width + 1:
        return True
    if not all(map(is_number, rows[0])):
        # An unknown header such as i,j,w, unless it labels a matrix as the rows do.
        names, *rows = rows
        if not (rows and names[0]) or set(names[1:]) == {row[0] for row in rows}:
            return False
    if not _could_be_few_links(rows):
        return False
    if len(rows) > table.width and (table.width == 2 or not merely_count(rows[0])):
        return True
    raise ConfigError(
        f"{table.name}: {len(rows)} rows of {table.width} numbers could be a matrix or an edge "
        f"list. Set {request.key}.format=matrix or {request.key}.format=edges."
    )


def _could_be_few_links(rows: list[list[str]]) -> bool:
    """Whether a small table of numbers, its first two columns whole, resembles an edge list."""
    width = len(rows[0])
    pairs = [(_node_name(row[0]), _node_name(row[1])) for row in rows]
    diagonal = [_node_name(row[index]) for index, row in enumerate(rows[-width:])]
    if len(set(pairs)) < len(pairs) or diagonal == ["0"] * width:
        return False
    if not all(_WHOLE.fullmatch(_node_name(cell)) for row in rows for cell in row):
        return all(_WHOLE.fullmatch(node) for node in pairs[0])
    nodes = sorted({node for pair in pairs for node in pair}, key=int)
    hang_together = len(nodes) <= len(pairs) + 1 or merely_count(nodes)
    return hang_together and (len(rows) > width or all(one != other for one, other in pairs))


def _node_name(cell: str) -> str:
    """`numpy.savetxt` writes node 1 as 1.000000000000000000e+00."""
    if re.fullmatch(r"\d+([.,]0+|(\.\d+)?[eE]\+\d\d)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return clean_label(cell)


def read_edge_list(table: Table, request: Request) -> Links:
    header = find_header(table)
    rows = list(table.rows(header.line + 1)) if header else _rows_below_titles(table, request)
    if not rows:
        raise ConfigError(f"{table.name} has a header but no links. Add a line for each link.")
    names = _column_names(table, header, rows) if header else _default_names(table, request)
    if not header and _may_start_with_row_numbers(rows):
        log.warning(
            f"{table.name}: the first column counts the lines, and is read as the source. If it "
            "is an index, remove it. A header such as source,target,weight settles this."
        )
    ends = [names.index(str(find_name(end, names, table.name))) for end in ("source", "target")]
    others = [name for index, name in enumerate(names) if name and index not in ends]
    roles = request.roles_among(others)
    for row in rows:
        if len(row.cells) > len(names) or (table.separator == " " and len(row.cells) < len(names)):
            raise table.ragged(row, len(names))
        row.cells.extend([""] * (len(names) - len(row.cells)))
    table.refuse_totals(rows[-1].line, rows[-1].cells[0])

    if request.role not in roles:
        unused = [name for name in others if name not in roles.values()]
        numeric = [name for name in unused if is_number(rows[0].cells[names.index(name)])]
        if request.role != "weight":
            raise request.undecided(numeric)
        if numeric:
            log.warning(f"{request.undecided(numeric)} Until then every link has weight 1.")
    values: dict[Role, np.ndarray] = {}
    for role, name in roles.items():
        where = partial(_place, table, rows, column := names.index(name))
        cells = [row.cells[column] for row in rows]
        values[role] = checked(table.numbers(cells, where), role, where)
    table.check_decimal_marks()

    links = _numbered(table, rows, ends, values)
    two_way = np.full(len(rows), request.undirected)
    for column in (index for index, name in enumerate(names) if name.lower() == "type"):
        two_way |= [row.cells[column].lower() == "undirected" for row in rows]  # as Gephi has it
    lines = np.array([row.line for row in rows])
    lines = np.append(lines, lines[two_way & (links.target != links.source)])
    links = links.both_ways(two_way)
    _refuse_repeats(table, links, lines)
    return links


def _may_start_with_row_numbers(rows: list[Row]) -> bool:
    """pandas writes its index first. The third column then holds nodes, not weights."""
    if any(row.cells[0] != str(index) for index, row in enumerate(rows)):
        return False
    third = {_node_name(row.cells[2]) for row in rows if len(row.cells) > 2}
    return len(third) > 1 and all(map(_WHOLE.fullmatch, third))


def _place(table: Table, rows: Sequence[Row], column: int, index: int) -> str:
    return table.place(rows[index].line, column)


def _column_names(table: Table, header: Row, rows: list[Row]) -> list[str]:
    names = header.cells
    for name in names:
        if name and names.count(name) > 1:
            raise table.error(header.line, f"two columns are called '{name}'. Rename one.")
    # R puts quoted row names in a first column that the header leaves out.
    row_name = re.match(r'"\d+"[\s,;]', table.lines[rows[0].line - 1])
    return ["", *names] if row_name and len(rows[0].cells) == len(names) + 1 else names


def _default_names(table: Table, request: Request) -> list[str]:
    names = ["source", "target", request.role, *(["delay"] if request.role == "weight" else [])]
    if not 2 <= table.width <= len(names):
        raise ConfigError(
            f"{table.name}: cannot tell what its {table.width} columns are. {_ADD_HEADER}."
        )
    return names[: table.width]


def _rows_below_titles(table: Table, request: Request) -> list[Row]:
    rows = list(table.rows())
    start = next(index for index, row in enumerate(rows) if len(row.cells) == table.width)
    nodes = {cell for row in rows[start + 1 :] for cell in row.cells[:2]}
    for row in rows:
        is_title = row.line < rows[start].line and row.cells[0] not in nodes
        if len(row.cells) != table.width and (not is_title or is_number(row.cells[0])):
            raise table.ragged(row, table.width)
    first = rows[start]
    stands_apart = nodes and not any(cell in nodes or is_number(cell) for cell in first.cells)
    if stands_apart and (request.layout == "auto" or table.width > 2):
        raise table.error(
            first.line,
            f"cannot tell the source from the target in '{table.separator.join(first.cells)}'. "
            f"Name the columns source and target; if this line is a link, {_ADD_HEADER.lower()}.",
        )
    return rows[start:]


def _numbered(
    table: Table, rows: list[Row], ends: list[int], values: dict[Role, np.ndarray]
) -> Links:
    """Whole numbers are put in order; other names stay in the order in which they appear."""
    cells = [row.cells[column] for row in rows for column in ends]
    names = {cell: _node_name(cell) for cell in dict.fromkeys(cells)}
    for cell in names:
        if cell in ("", "NA", "NaN", "nan") or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cell):
            row, end = divmod(cells.index(cell), 2)
            place = table.place(rows[row].line, ends[end])
            raise ConfigError(f"{place}: a node is missing. Name both ends of each link.")
        if cell.startswith(("#", "%", "//")):
            for line, text in enumerate(table.lines, 1):
                if text.lstrip().startswith(cell):
                    raise table.error(line, f"the node '{cell}' makes this a comment. Rename it.")
    labels = list(dict.fromkeys(names.values()))
    if order := node_order(labels):
        labels = [labels[index] for index in order]
        if not merely_count(labels):
            log.warning(
                f"{table.name}: only the {len(labels)} node numbers that occur become nodes, "
                "counted from 0 in order. To keep a node without links, give it a link of weight 0."
            )
    spellings: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".,;:")
        if (other := spellings.setdefault(plain, label)) != label:
            log.warning(f"{table.name}: '{other}' and '{label}' are read as two nodes.")
            break
    number = {label: index for index, label in enumerate(labels)}
    nodes = np.array([number[names[cell]] for cell in cells])
    return Links(len(labels), nodes[1::2], nodes[::2], values, informative(labels), bool(order))


def _refuse_repeats(table: Table, links: Links, lines: np.ndarray) -> None:
    """Two lines may join the same nodes only if their delays or lengths differ."""
    keys = [links.target, links.source]
    keys += [values for role, values in links.values.items() if role != "weight"]
    order = np.lexsort(keys)
    same = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    if same.any():
        first, second = sorted(lines[order[same.argmax() :][:2]])
        raise table.error(
            second, f"this link is already on line {first}. Keep one, with the summed weight."
        )
