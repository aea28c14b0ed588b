"""SciPy's `quadratic_assignment`, answered by the society."""

from __future__ import annotations

import math
import operator
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult as OptimizeResult
from scipy.optimize import OptimizeWarning, linear_sum_assignment

from maom.core.errors import InputError, MaomError
from maom.core.imports import collector_paused
from maom.core.qap.model import QAP

_LARGE = 2**20
_MOST_TINY = 14

METHODS = ("faq", "2opt", "maom")
GENERAL_OPTIONS = {"maximize", "partial_match", "partial_guess", "rng"}
FAQ_OPTIONS = {"P0", "shuffle_input", "maxiter", "tol"}
"""A matrix `P0` is a start. The rest steer an algorithm that is not run here, so they are only checked."""
BUDGET_OPTIONS = {"time_limit", "generations", "target"}


def quadratic_assignment(
    A: ArrayLike, B: ArrayLike, method: str = "faq", options: Mapping[str, Any] | None = None
) -> OptimizeResult:
    """Minimise `sum(A * B[col_ind][:, col_ind])`, with the call and result of `scipy.optimize`.

    Every `method` runs the same search. `options` takes SciPy's `maximize`, `partial_match`,
    `partial_guess`, `P0` and `rng`, and also `time_limit`, `generations` and `target`. The result is no
    worse than `P0`, rounded to a permutation. Without a `time_limit`, the same `rng` gives the same
    result, and so does the same `np.random.seed` when there is no `rng`.
    """
    options = options or {}
    if method.lower() not in METHODS:
        raise InputError(f"method {method!r} must be one of {', '.join(METHODS)}")
    if unknown := set(options) - GENERAL_OPTIONS - FAQ_OPTIONS - BUDGET_OPTIONS:
        names = ", ".join(sorted(map(str, unknown)))
        warnings.warn(f"Unknown solver options: {names}", OptimizeWarning, stacklevel=2)

    flow, distance = _square("A", A), _square("B", B)
    if flow.shape != distance.shape:
        raise InputError("`A` and `B` matrices must be of equal size")
    size = flow.shape[0]
    fixed = _pairs("partial_match", options.get("partial_match"), size)
    guess = _pairs("partial_guess", options.get("partial_guess"), size)
    _check_faq_options(options)
    rounded = _rounded(options.get("P0"), fixed, size)
    rng = _generator(options.get("rng"))
    if size == 0:
        return OptimizeResult(fun=np.float64(0), col_ind=np.zeros(0, np.intp), nit=0)

    (flow, flow_scale), (distance, distance_scale) = _scaled(flow), _scaled(distance)
    scale = flow_scale * distance_scale
    problem = QAP(flow, distance, fixed=fixed, maximize=bool(options.get("maximize")))
    starts = [_completed(fixed, pairs, size, rng) for pairs in (rounded, guess) if pairs]
    best = max if problem.maximize else min
    start = best(starts, key=problem.cost) if starts else _completed(fixed, {}, size, rng)
    free = size - len(fixed)
    if free <= 1:
        return _answer(scale * problem.cost(start), start, 0)

    with collector_paused():
        from maom.runner.api import solve

    budget = {name: options[name] for name in BUDGET_OPTIONS if options.get(name) is not None}
    if not budget.keys() & {"time_limit", "generations"}:
        if size <= _MOST_TINY:
            budget |= {"generations": 1 if free <= 10 else 4, "config": _tiny_settings()}
        else:
            budget["generations"] = generations_for(free, problem.maximize)
    if "target" in budget and scale != 1:
        budget["target"] /= scale
    seed = int(rng.integers(2**31))
    result = solve(problem, seed=seed, transport="local", start=start if starts else None, **budget)
    if result.stop_reason == "failure":
        raise MaomError(result.failure)
    return _answer(scale * result.cost, result.assignment, result.iterations)


def generations_for(size: int, is_match: bool = False) -> int:
    """A generation's work grows with the size too, so a few serve at any size.

    In a large match, the first few make nearly all of the gain.
    """
    return 8 if is_match and size >= 100 else min(max(size, 4), 16)


def _tiny_settings() -> dict[str, Any]:
    """The first four generations begin from random starts. Setting up for more would take most of the call."""
    from maom.config.settings import DEFAULT_PROFILE, read_profile

    others = read_profile(DEFAULT_PROFILE)["qap"]["methods"].keys() - {"iterated-tabu"}
    off = {"enabled": False}
    methods = dict.fromkeys(others, False)
    return {"workers": 1, "crossover": off, "perturbation": off, "qap": {"methods": methods}}


def _answer(cost: float, assignment: list[int], iterations: int) -> OptimizeResult:
    return OptimizeResult(fun=np.array(cost)[()], col_ind=np.array(assignment, np.intp), nit=iterations)


def _scaled(matrix: Any) -> tuple[Any, float]:
    """Large floats are all whole, and would be refused as integers that overflow. Halving them is exact."""
    entries = matrix.tocoo().data if hasattr(matrix, "tocoo") else matrix
    largest = float(np.abs(entries).max(initial=0)) if matrix.dtype.kind == "f" else 0
    if not _LARGE < largest < math.inf:
        return matrix, 1
    scale = 2.0 ** math.ceil(math.log2(largest) + 1)
    return matrix / scale, scale


def _square(name: str, matrix: Any) -> Any:
    # As in SciPy, a table's labels are dropped and rows pair up by position.
    if not hasattr(matrix, "tocoo"):
        matrix = np.atleast_2d(np.asarray(matrix))
    if matrix.ndim != 2:
        raise InputError("`A` and `B` must have exactly two dimensions")
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"`{name}` must be square")
    return matrix


def _pairs(name: str, rows: ArrayLike | None, size: int) -> dict[int, int]:
    if rows is None or np.size(rows) == 0:
        return {}
    given = np.atleast_2d(rows)
    pairs = given.astype(np.int64)
    noun = "seeds" if name == "partial_match" else "entries"
    faults: dict[str, Callable[[], object]] = {
        "must have exactly two dimensions": lambda: pairs.ndim != 2,
        "must have two columns": lambda: pairs.shape[1] != 2,
        "must contain only whole numbers": lambda: (pairs != given).any(),
        f"can have only as many {noun} as there are nodes": lambda: len(pairs) > size,
        "must contain only positive indices": lambda: pairs.min() < 0,
        "entries must be less than number of nodes": lambda: pairs.max() >= size,
        "column entries must be unique": lambda: any(len(set(column)) < len(pairs) for column in pairs.T),
    }
    for message, is_present in faults.items():
        if is_present():
            raise InputError(f"`{name}` {message}")
    return dict(pairs.tolist())


def _check_faq_options(options: Mapping[str, Any]) -> None:
    start, maxiter, tol = (options.get(name) for name in ("P0", "maxiter", "tol"))
    if isinstance(start, str) and start not in ("barycenter", "randomized"):
        raise InputError("Invalid 'P0' parameter string")
    if maxiter is not None and operator.index(maxiter) <= 0:
        raise InputError("'maxiter' must be a positive integer")
    if tol is not None and tol <= 0:
        raise InputError("'tol' must be a positive float")


def _rounded(start: Any, fixed: dict[int, int], size: int) -> dict[int, int]:
    """The permutation nearest to `P0`, whose rows and columns are the free nodes in ascending order."""
    if start is None or isinstance(start, str):
        return {}
    is_sparse = hasattr(start, "tocoo")
    matrix: Any = start.tocsr() if is_sparse else np.atleast_2d(np.asarray(start))
    if matrix.shape != (size - len(fixed),) * 2:
        raise InputError("`P0` matrix must have shape m' x m', where m'=n-m")
    if (matrix < 0).sum() or not all(np.allclose(matrix.sum(axis=axis), 1) for axis in (0, 1)):
        raise InputError("`P0` matrix must be doubly stochastic")
    if is_sparse:
        from scipy.sparse.csgraph import min_weight_full_bipartite_matching

        matrix = matrix.astype(np.float64)
        matrix.eliminate_zeros()
        _, chosen = min_weight_full_bipartite_matching(matrix, maximize=True)
    else:
        _, chosen = linear_sum_assignment(matrix, maximize=True)
    rows, columns = (np.setdiff1d(np.arange(size), list(taken)) for taken in (fixed, fixed.values()))
    return dict(zip(rows.tolist(), columns[chosen].tolist(), strict=True))


def _generator(rng: Any) -> np.random.Generator:
    # With no `rng`, SciPy draws from the global generator, which `np.random.seed` sets.
    if rng is None or rng is np.random or isinstance(rng, np.random.RandomState):
        rng = (rng or np.random).randint(2**31 - 1)
    return np.random.default_rng(rng)


def _completed(
    fixed: dict[int, int], guess: dict[int, int], size: int, rng: np.random.Generator
) -> list[int]:
    """An assignment with every fixed pair, each guess that agrees with them, and chance for the rest."""
    taken = set(fixed.values())
    placed = {row: column for row, column in guess.items() if column not in taken} | fixed
    spare = rng.permutation(sorted(set(range(size)) - set(placed.values()))).tolist()
    return [placed[row] if row in placed else spare.pop() for row in range(size)]
