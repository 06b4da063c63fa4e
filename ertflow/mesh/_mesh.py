"""A mesh of triangles or tetrahedra, grouped into the cells whose resistivity is sought."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ertflow._errors import InputError
from ertflow._types import Floats, Integers, Mask
from ertflow.survey._layout import Frame

SIMPLEX = {2: "triangle", 3: "tetra"}


@dataclass(frozen=True, eq=False)
class Faces:
    """Element faces (edges in 2D): those that two elements share, and those on the boundary."""

    shared: Integers  # (n, 2) the two elements
    shared_nodes: Integers
    boundary: Integers  # the one element
    boundary_corner: Integers  # which of its corners the face lies opposite to


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of cells that touch, with the area (length in 2D) and mean unit normal of their contact."""

    pairs: Integers
    areas: Floats
    normals: Floats


@dataclass(frozen=True, eq=False)
class Mesh:
    """Conforming simplices in local coordinates (m): x, z along a profile, or x, y, z in a volume.

    Attributes
    ----------
    nodes, elements
        Corner positions, and the corners of each triangle or tetrahedron.
    cells
        The cell that each element takes its resistivity from.
    padding
        Elements that only carry the current out to the far boundary. They copy a cell at the model's edge.
    shapes
        The cells as drawn, in order: blocks of a meshio cell type and node indices. Without them, the
        elements are drawn.
    frame
        Where the local axes lie in the user's coordinates.
    """

    nodes: Floats
    elements: Integers
    cells: Integers
    padding: Mask
    shapes: tuple[tuple[str, Integers], ...]
    frame: Frame

    def __repr__(self) -> str:
        return f"<Mesh: {self.dimension}D, {self.n_cells} cells, {len(self.elements)} elements>"

    @property
    def dimension(self) -> int:
        return int(self.nodes.shape[1])

    @cached_property
    def n_cells(self) -> int:
        return int(self.cells.max()) + 1

    @cached_property
    def cell_sizes(self) -> Floats:
        """Areas (m²) or volumes (m³), without the padding."""
        return np.bincount(self.cells, self._element_sizes * ~self.padding, self.n_cells).astype(float)

    @cached_property
    def cell_centres(self) -> Floats:
        """Centroids as x, y, z in the user's coordinates."""
        return self._to_world(self._local_centres)

    @cached_property
    def _local_centres(self) -> Floats:
        weights = self._element_sizes * ~self.padding
        moments = [np.bincount(self.cells, weights * axis, self.n_cells) for axis in self._element_centres.T]
        return np.column_stack(moments) / self.cell_sizes[:, None]

    @cached_property
    def _element_centres(self) -> Floats:
        return np.asarray(self.nodes[self.elements].mean(axis=1))

    @cached_property
    def _element_sizes(self) -> Floats:
        corners = self.nodes[self.elements]
        return np.asarray(
            np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / math.factorial(self.dimension)
        )

    @property
    def _drawn(self) -> tuple[tuple[tuple[str, Integers], ...], Integers]:
        """Blocks of shapes that fill the model, and the cell of each shape."""
        if self.shapes:
            return self.shapes, np.arange(self.n_cells)
        return ((SIMPLEX[self.dimension], self.elements[~self.padding]),), self.cells[~self.padding]

    def _to_world(self, points: Floats) -> Floats:
        return self.frame.to_world(points if self.dimension == 3 else np.insert(points, 1, 0.0, axis=1))

    def _to_local(self, points: Floats) -> Floats:
        local = self.frame.to_local(points)
        return local if self.dimension == 3 else local[:, [0, 2]]

    @cached_property
    def _faces(self) -> Faces:
        corners = self.dimension + 1
        opposite = [[other for other in range(corners) if other != corner] for corner in range(corners)]
        faces = np.sort(self.elements[:, opposite].reshape(-1, self.dimension), axis=1)
        order = np.lexsort(faces.T)
        twin = np.flatnonzero((faces[order[1:]] == faces[order[:-1]]).all(axis=1))
        alone = np.delete(order, np.concatenate([twin, twin + 1]))
        shared = np.column_stack([order[twin], order[twin + 1]])
        return Faces(shared // corners, faces[shared[:, 0]], alone // corners, alone % corners)

    @cached_property
    def _contacts(self) -> Contacts:
        faces = self._faces
        sides = np.sort(self.cells[faces.shared], axis=1)
        between = (sides[:, 0] != sides[:, 1]) & ~self.padding[faces.shared].any(axis=1)
        vectors = face_vectors(self.nodes[faces.shared_nodes[between]])
        keys, contact = np.unique(sides[between] @ [self.n_cells, 1], return_inverse=True)
        areas = np.bincount(contact, np.linalg.norm(vectors, axis=1), len(keys)).astype(float)
        normals = np.column_stack([np.bincount(contact, np.abs(axis), len(keys)) for axis in vectors.T])
        return Contacts(np.column_stack(np.divmod(keys, self.n_cells)), areas, normals / areas[:, None])

    def _nodes_at(self, points: Floats, tolerance: float) -> Integers:
        """The node at each local point. Electrodes are never moved to the mesh, so a miss is an error."""
        distances, found = closest(points, self.nodes)
        if distances.max() > tolerance:
            place = self._to_world(points[[np.argmax(distances)]])[0]
            raise InputError(f"the mesh has no node at the electrode {place.round(3).tolist()}")
        return found


def padded_mesh(nodes: Floats, elements: Integers, groups: Integers, padding: Mask, frame: Frame) -> Mesh:
    """A mesh with one cell for each group of elements. The padding's elements copy the nearest cell."""
    centres = nodes[elements].mean(axis=1)
    cells = np.empty(len(elements), dtype=int)
    cells[~padding] = np.unique(groups[~padding], return_inverse=True)[1]
    if padding.any():
        cells[padding] = cells[~padding][closest(centres[padding], centres[~padding])[1]]
    return Mesh(nodes, elements, cells, padding, (), frame)


def face_vectors(corners: Floats) -> Floats:
    """Normals, of either sign, as long as each face is large."""
    first = corners[:, 1] - corners[:, 0]
    if corners.shape[2] == 2:
        return np.column_stack([first[:, 1], -first[:, 0]])
    return np.cross(first, corners[:, 2] - corners[:, 0]) / 2


def closest(points: Floats, targets: Floats) -> tuple[Floats, Integers]:
    """The distance from each point to the nearest target, and that target's index."""
    if len(points) * len(targets) > 30_000_000:
        # Below this size, importing the tree takes longer than comparing all pairs.
        from scipy.spatial import KDTree

        distances, found = KDTree(targets).query(points)
        return np.asarray(distances), np.asarray(found)
    found = np.empty(len(points), dtype=int)
    step, axes = max(1, 50_000 // len(targets)), np.ascontiguousarray(targets.T)
    for start in range(0, len(points), step):
        squares = sum(
            (block[:, None] - axis) ** 2
            for block, axis in zip(points[start : start + step].T, axes, strict=True)
        )
        found[start : start + step] = np.argmin(squares, axis=1)
    return np.linalg.norm(points - targets[found], axis=1), found
