"""The connectivity zips of The Virtual Brain, whose matrices are [target, source] too."""

from dataclasses import replace
from pathlib import PurePosixPath

from delayexp.errors import ConfigError
from delayexp.readers.arrays import NPY_MAGIC, load_npy, matrix_of
from delayexp.readers.compressed import Archive
from delayexp.readers.contents import Labels, Matrices, Matrix, Request, Role, clean_label
from delayexp.readers.table import Table
from delayexp.readers.text import decode
from delayexp.readers.text_matrix import read_matrix


def read_connectivity(archive: Archive, request: Request) -> Matrices:
    """Members are known by their names, in any folder and with any extension."""
    members = {member: _without_extensions(member) for member in archive.members}
    by_stem = {stem: member for member, stem in members.items()}
    roles = request.roles_among(list(by_stem))
    if request.role not in roles:
        raise request.undecided(by_stem)
    matrices = {role: _matrix(archive, by_stem[stem], role) for role, stem in roles.items()}
    for member, stem in members.items():
        if PurePosixPath(stem).name.lower() in ("centres", "centers"):
            labels = _labels(archive, member, matrices[request.role].n)
            return {role: replace(m, labels=m.labels or labels) for role, m in matrices.items()}
    return matrices


def _without_extensions(member: str) -> str:
    folder, slash, file = member.replace("\\", "/").rpartition("/")
    return folder + slash + file.partition(".")[0]


def _matrix(archive: Archive, member: str, role: Role) -> Matrix:
    name, data = f"{archive.name}/{member}", archive.read(member)
    if data.startswith(NPY_MAGIC):
        return matrix_of(load_npy(data, name), name, role)
    return read_matrix(Table(decode(data, name), name), role)


def _labels(archive: Archive, member: str, n: int) -> Labels:
    """Each line has a region's label and then its position."""
    name = f"{archive.name}/{member}"
    rows = Table(decode(archive.read(member), name), name).rows()
    labels = tuple(clean_label(row.cells[0]) for row in rows)
    if len(labels) != n:
        raise ConfigError(f"{name} lists {len(labels)} regions, but the matrix has {n}.")
    return labels
