"""Meshes in and out: any format of meshio's, pyGIMLi's objects and its ``.bms`` files."""

import contextlib
import dataclasses
import io
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ertflow._errors import InputError, require
from ertflow._files import atomic_path
from ertflow._types import Floats, Integers, PathLike
from ertflow.mesh._bms import check_bms
from ertflow.mesh._mesh import SIMPLEX, Mesh, closest, padded_mesh
from ertflow.mesh._profile import INVERSION, as_mesh, fit_electrodes, profile_site
from ertflow.mesh._triangles import Triangulation
from ertflow.survey._survey import Survey

# pyGIMLi's convention for the regions of an inversion mesh.
_PADDING, _MODEL = 1, 2
_MARKER_NAMES = ("marker", "Marker", "gmsh:physical", "medit:ref")
_PIECES = {"triangle": [[0, 1, 2]], "quad": [[0, 1, 2], [0, 2, 3]], "tetra": [[0, 1, 2, 3]]}


def write_mesh(mesh: Mesh, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write the elements in the format that the extension names, and never over one of ``inputs``.

    Each carries its ``cell`` and a ``marker``: 1 in the padding, 2 in the model. A ``.bms`` file of a line
    is in pyGIMLi's plane (distance, height); all others are in the user's x, y and z.
    """
    with atomic_path(path, inputs) as scratch:
        if scratch.suffix.lower() == ".bms":
            to_pygimli(mesh).save(str(scratch))
            return
        values = {"cell": mesh.cells.astype(np.int32), "marker": _markers(mesh).astype(np.int32)}
        _write(scratch, mesh, [(SIMPLEX[mesh.dimension], mesh.elements)], values, path)


def write_cells(mesh: Mesh, path: Path, values: Mapping[str, Floats]) -> None:
    """Write the model's cells, without the padding, and one value of each kind per cell."""
    shapes, cells = mesh._drawn
    _write(path, mesh, shapes, {name: column[cells] for name, column in values.items()}, path)


def _write(
    path: Path, mesh: Mesh, blocks: Sequence[tuple[str, Integers]], values: Mapping[str, Any], name: PathLike
) -> None:
    import meshio

    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in blocks]))
    ends = np.cumsum([len(nodes) for _, nodes in blocks])[:-1]
    cell_data = {key: np.split(column, ends) for key, column in values.items()}
    options: dict[str, Any] = {}
    if path.suffix.lower() == ".msh":  # the extension alone would choose Ansys
        options = {"file_format": "gmsh22", "binary": True}
        cell_data |= dict.fromkeys(("gmsh:physical", "gmsh:geometrical"), cell_data["marker"])
    content = meshio.Mesh(
        mesh._to_world(mesh.nodes[used]),
        [(kind, np.searchsorted(used, nodes)) for kind, nodes in blocks],
        cell_data=cell_data,
    )
    try:
        meshio.write(path, content, **options)
    except (meshio.ReadError, meshio.WriteError, ImportError, KeyError) as error:
        cause = "cannot be written in the format of this extension; .vtu, .vtk, .msh and .bms always work"
        raise InputError(cause, name) from error


def read_mesh(path: PathLike, survey: Survey) -> Mesh:
    """Read triangles, quadrilaterals or tetrahedra, to invert ``survey`` on.

    Elements with the marker 1 are padding if others have a greater one. Elements with the same ``cell``
    value form one cell. A line's mesh may lie in the user's x, y and z, or in the plane of distance and
    height; it gains nodes at and round the electrodes. A 3D mesh must have a node at each electrode.
    """
    if not Path(path).is_file():
        raise InputError("no such file", path)
    try:
        if Path(path).suffix.lower() == ".bms":
            return from_pygimli(_load_bms(path), survey)
        content = _load(path)
        columns = {name: [np.ravel(part) for part in parts] for name, parts in content.cell_data.items()}
        marker = next((columns[name] for name in _MARKER_NAMES if name in columns), None)
        blocks = [(block.type, block.data) for block in content.cells]
        return _assemble(np.asarray(content.points, dtype=float), blocks, marker, columns.get("cell"), survey)
    except InputError as error:
        raise (error if error.path else InputError(error.cause, path)) from None


def _load(path: PathLike) -> Any:
    import meshio

    # meshio prints its complaints and exits, and its parsers fail in every way on a damaged file.
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return meshio.read(path)
    except (Exception, SystemExit) as error:
        raise InputError("is damaged, or is no mesh in the format that its extension names", path) from error


def _load_bms(path: PathLike) -> Any:
    pygimli = require("pygimli", "pygimli", "a .bms file")
    check_bms(path)
    # pyGIMLi insists on a lower-case extension and a plain name.
    with tempfile.TemporaryDirectory() as folder:
        try:
            return pygimli.Mesh(shutil.copy(path, f"{folder}/mesh.bms"))
        except (RuntimeError, ValueError, IndexError, MemoryError) as error:
            raise InputError("is damaged: pyGIMLi cannot read it", path) from error


def to_pygimli(mesh: Mesh) -> Any:
    """The elements as a pyGIMLi mesh that its ERT solver accepts, with each one's cell as the data ``cell``."""
    pygimli = require("pygimli", "pygimli", "a pyGIMLi mesh")
    converted = pygimli.Mesh(mesh.dimension)
    points = mesh._to_world(mesh.nodes) if mesh.dimension == 3 else np.insert(mesh.nodes, 2, 0.0, axis=1)
    for point in points.tolist():
        converted.createNode(point)
    for corners, marker in zip(mesh.elements.tolist(), _markers(mesh).tolist(), strict=True):
        converted.createCell(corners, marker)
    converted.createNeighborInfos()
    for face in converted.boundaries():
        if face.leftCell() is None or face.rightCell() is None:
            owner = face.leftCell() or face.rightCell()
            normal = np.array(face.norm())
            upward = normal[mesh.dimension - 1] * np.sign(normal @ np.array(face.center() - owner.center()))
            face.setMarker(-1 if upward > 0.02 else -2)  # no flow through the ground; mixed elsewhere
    converted["cell"] = mesh.cells.astype(float)
    return converted


def from_pygimli(mesh: Any, survey: Survey) -> Mesh:
    """A pyGIMLi mesh, taken as :func:`read_mesh` takes a file."""
    corners = [list(cell.ids()) for cell in mesh.cells()]
    counts = np.array([len(ids) for ids in corners])
    names = {3: "triangle", 4: "quad"} if mesh.dim() == 2 else {4: "tetra"}
    members = [np.flatnonzero(counts == count) for count in np.unique(counts)]
    blocks = [
        (names.get(counts[rows[0]], f"{counts[rows[0]]}-node"), np.array([corners[row] for row in rows]))
        for rows in members
    ]
    marker = [np.array(mesh.cellMarkers())[rows] for rows in members]
    groups = [np.array(mesh["cell"])[rows] for rows in members] if mesh.haveData("cell") else None
    return _assemble(np.array(mesh.positions()).reshape(-1, 3), blocks, marker, groups, survey)


def _markers(mesh: Mesh) -> Integers:
    return np.where(mesh.padding, _PADDING, _MODEL)


def _assemble(
    points: Floats,
    blocks: Sequence[tuple[str, Integers]],
    marker: Sequence[Any] | None,
    groups: Sequence[Any] | None,
    survey: Survey,
) -> Mesh:
    layout = survey._layout
    is_volume = layout.kind == "volume"
    wanted = ("tetra",) if is_volume else ("triangle", "quad")
    ignored = ("vertex", "line", *(("triangle", "quad") if is_volume else ()))
    others = sorted({kind for kind, _ in blocks} - {*wanted, *ignored})
    chosen = [index for index, (kind, nodes) in enumerate(blocks) if kind in wanted and len(nodes)]
    if others or not chosen:
        needed = "a 3D survey needs tetrahedra" if is_volume else "a line needs triangles or quadrilaterals"
        raise InputError(f"{needed}, but the mesh has {', '.join(others) or 'none'}")
    pieces = [blocks[index][1][:, _PIECES[blocks[index][0]]].astype(int) for index in chosen]
    repeats = np.concatenate([np.full(len(piece), piece.shape[1]) for piece in pieces])
    elements = np.vstack([piece.reshape(-1, piece.shape[2]) for piece in pieces])
    if elements.min() < 0 or elements.max() >= len(points) or not np.isfinite(points).all():
        raise InputError("the mesh is damaged: an element refers to a missing node")

    def per_element(column: Sequence[Any] | None, default: Integers) -> Any:
        return np.repeat(default if column is None else np.concatenate([column[i] for i in chosen]), repeats)

    markers = per_element(marker, np.full(len(repeats), _MODEL))
    padding = (markers == _PADDING) & (markers.max() > _PADDING)
    labels = per_element(groups, np.arange(len(repeats)))
    used, elements = np.unique(elements, return_inverse=True)
    elements = elements.reshape(len(labels), -1)
    mesh = padded_mesh(_local(points[used], survey), elements, labels, padding, layout.frame)
    known = np.unique(labels[~padding])
    if groups is not None and np.isin(labels, known).all():
        mesh = dataclasses.replace(mesh, cells=np.searchsorted(known, labels))
    _check(mesh)
    return mesh if is_volume else _with_electrodes(mesh, survey)


def _local(points: Floats, survey: Survey) -> Floats:
    layout = survey._layout
    if layout.kind == "volume":
        return layout.frame.to_local(points)
    if points.shape[1] == 2 or np.ptp(points[:, 2]) == 0:
        return points[:, :2]
    local = layout.frame.to_local(points)
    if np.ptp(local[:, 1]) > 1e-4 * np.ptp(local[:, 0]):
        raise InputError("the mesh does not lie in the vertical plane of the electrodes")
    return local[:, [0, 2]]


def _check(mesh: Mesh) -> None:
    sizes = mesh._element_sizes
    longest = np.ptp(mesh.nodes[mesh.elements], axis=1).max(axis=1)
    flat = np.flatnonzero(~(sizes > 1e-13 * longest**mesh.dimension))
    if len(flat):
        raise InputError(
            f"element {flat[0]} of the mesh has no {'area' if mesh.dimension == 2 else 'volume'}"
        )
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = mesh._faces.shared.T
    parts = connected_components(coo_array((np.ones(len(first)), (first, second)), shape=(len(sizes),) * 2))[
        0
    ]
    # A plane mesh in one piece and without holes has Euler characteristic 1; a hanging node opens a slit.
    edges = len(mesh._faces.shared) + len(mesh._faces.boundary)
    if parts > 1 or (mesh.dimension == 2 and len(mesh.nodes) - edges + len(sizes) != 1):
        raise InputError(
            "the mesh is not conforming: it has separate parts, holes, or hanging or doubled nodes"
        )


def _with_electrodes(mesh: Mesh, survey: Survey) -> Mesh:
    site = profile_site(survey)
    distances, nodes = closest(site.electrodes, mesh.nodes)
    touching = np.isin(mesh.elements, nodes).any(axis=1)
    if distances.max() < 1e-6 * site.spacing and mesh._element_sizes[touching].max() < 0.02 * site.spacing**2:
        return mesh  # fine enough as it is
    labelled = Triangulation(mesh.nodes, mesh.elements, 2 * mesh.cells + mesh.padding)
    single = len(mesh._drawn[1]) == mesh.n_cells
    order = np.argsort(mesh._drawn[1])
    shapes = (("triangle", mesh.elements[~mesh.padding][order]),) if single else ()
    return as_mesh(fit_electrodes(labelled, site, INVERSION), shapes, site)
