"""Exact cumulants of quadratic forms in independent variables, at a cost of N³.

The r-th cumulant of Σ A_ij z_i z_j is a sum over the ways to group its 2r factors z that leave the r matrices connected
(Leonov and Shiryaev's rule). Independence gives a group one index and that variable's cumulant, so each grouping is a
graph, with groups for vertices and matrices for edges, and its term is one tensor contraction.
"""

from collections import Counter
from functools import cache
from itertools import permutations
from math import comb

import numpy as np

from station.units import Array

Graph = tuple[tuple[int, ...], ...]


def cumulants_from_moments(moments: Array) -> Array:
    """Both are `[order, variable]`, from order 0."""
    cumulants = np.zeros_like(moments)
    for order in range(1, len(moments)):
        lower = sum(comb(order - 1, k - 1) * cumulants[k] * moments[order - k] for k in range(1, order))
        cumulants[order] = moments[order] - lower
    return cumulants


def form_cumulant(forms: Array, cumulants: Array, order: int) -> Array:
    """One cumulant of each symmetric form `[output, variable, variable]`, from the variables' `[order, variable]`."""
    total = np.zeros(len(forms))
    for graph, ways in _graphs(order).items():
        degrees = Counter(vertex for edge in graph for vertex in edge)
        output = len(degrees)
        operands: list = [item for edge in graph for item in (forms, [output, *edge])]
        operands += [item for vertex, degree in degrees.items() for item in (cumulants[degree], [vertex])]
        total += ways * np.einsum(*operands, [output], optimize="greedy")
    return total


@cache
def _graphs(edges: int) -> Counter[Graph]:
    """Each connected graph with so many edges, loops allowed, and the number of groupings that give it."""
    groupings: list[tuple[int, ...]] = [(0,)]
    for _ in range(2 * edges - 1):
        groupings = [(*grouping, group) for grouping in groupings for group in range(max(grouping) + 2)]
    labelled = Counter(_sorted(tuple(zip(each[::2], each[1::2], strict=True))) for each in groupings)
    graphs: Counter[Graph] = Counter()
    for graph, ways in labelled.items():
        reached = {0}
        for edge in graph * edges:
            if reached.intersection(edge):
                reached.update(edge)
        if all(edge[0] in reached for edge in graph):
            renamed = (tuple((names[a], names[b]) for a, b in graph) for names in permutations(range(len(reached))))
            graphs[min(map(_sorted, renamed))] += ways
    return graphs


def _sorted(graph: Graph) -> Graph:
    return tuple(sorted(tuple(sorted(edge)) for edge in graph))
