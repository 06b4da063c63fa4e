"""Where one inversion of a profile spends its time, and how near its kernels come to plain matrix products.

python benchmarks/kernels.py FILE
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from processes import ONE_INVERSION, invert

import ertflow
from ertflow._threads import one_blas_thread, parallel_map, thread_count
from ertflow.forward._operator import MeshOperator
from ertflow.inversion._normal_equations import NormalEquations


def seconds(work: Callable[[], Any]) -> float:
    """The best of five."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def product_rate(dtype: type) -> float:
    """Operations a second in large matrix products on all threads."""
    matrix = np.ones((1500, 1500), dtype)
    threads = thread_count()
    return threads * 2 * 1500**3 / seconds(lambda: parallel_map(lambda _: matrix @ matrix, range(threads)))


def operations(operator: MeshOperator, system: NormalEquations) -> tuple[float, float, float]:
    """Of a forward solution, a Jacobian and a step, counted from the shapes of their dense products."""
    condenser = operator._condenser
    count, tree = len(condenser.weights), condenser.tree
    shapes = [(*b.inner.shape, b.outer.shape[1]) for level in tree.levels for b in level.batches]
    forward = sum(
        2 * fronts * inner * (inner**2 + inner * outer + outer**2) for fronts, inner, outer in shapes
    )
    forward = count * (forward + 2 * len(tree.electrodes) ** 3)
    jacobian = 0.0
    for zone in operator._sensitivity._zones:
        width = len(zone.sources) + 1
        jacobian += sum(slots.size * width * (2 * slots.shape[1] + width) for _, slots, _ in zone.patches)
        jacobian += (
            2
            * width
            * sum(
                outer.size * tree.levels[height].batches[number].inner.shape[1]
                for height, number, _, outer, _ in zone.path._steps
            )
        )
    tiles, step = system._jacobian.tiles, 0.0
    for (row, column), block in system._factor.items():
        shared = len(np.intersect1d(tiles[row].readings, tiles[column].readings))
        earlier = sum(len(tiles[k].cells) for k in range(column + 1) if (row, k) in system._factor)
        step += block.size * (shared + earlier) * (1 if row == column else 2)
    return forward, count * jacobian, step


def main(path: Path) -> None:
    whole = invert(path, *ONE_INVERSION, repeats=5).seconds
    survey = ertflow.read(path)
    result = ertflow.invert(survey, lam=20, error=0.03, target_chi2=1)
    problem, model = result._setup.problem(), np.log(result.resistivity)
    operator = MeshOperator(result.survey, result.mesh)
    evaluation = operator.evaluate(model)
    jacobian, weights = evaluation.jacobian(), problem.slopes(evaluation.response) ** 2

    def step() -> NormalEquations:
        rough, free = problem.regularization, np.ones(len(model), dtype=bool)
        with one_blas_thread():
            system = NormalEquations(jacobian, weights, rough, rough.weights(model), 20.0, free)
            system.solve(model - model.mean())
        return system

    with tempfile.TemporaryDirectory() as folder:
        writing = seconds(lambda: result.save(folder, report=False))
    parts = {
        "reading": seconds(lambda: ertflow.read(path)),
        "inverting": seconds(lambda: ertflow.invert(survey, lam=20, error=0.03, target_chi2=1)),
        "writing": writing,
    }
    parts["starting Python, imports and first use of memory"] = whole - sum(parts.values())
    print(f"{path.name}: {whole:.2f} s, {result.iterations} iterations, {thread_count()} threads")
    for name, spent in parts.items():
        print(f"  {name}: {spent:.2f} s")
    meshing = seconds(lambda: MeshOperator(result.survey, ertflow.mesh.make_mesh(result.survey)))
    print(f"  of inverting, mesh and solver set-up: {meshing:.2f} s")
    rates = {dtype: product_rate(dtype) for dtype in (np.float64, np.float32)}
    print(
        f"matrix products: {rates[np.float64] / 1e9:.0f} GFLOP/s double, {rates[np.float32] / 1e9:.0f} single"
    )
    kernels = (
        ("forward solution", lambda: operator.evaluate(model), np.float64),
        ("Jacobian", evaluation.jacobian, np.float32),
        ("step", step, np.float32),
    )
    for (name, work, dtype), count in zip(kernels, operations(operator, step()), strict=True):
        spent = seconds(work)
        rate = count / spent
        print(f"  {name}: {1000 * spent:.0f} ms, {rate / 1e9:.1f} GFLOP/s, {100 * rate / rates[dtype]:.0f} %")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
