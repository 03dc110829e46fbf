"""Units for a linear model in which variables in rials and rates in fractions weigh alike."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from dualfx.arrays import Floats


def balance(magnitudes: Floats, typical: Floats, pushes: Floats) -> tuple[Floats, Floats]:
    """Row and column factors, powers of two, that bring a matching of entries near one and none far above.

    Each variable is matched to an equation so that the product of entries is largest. Its unit is then its
    typical size, raised to that of the largest term which determines it (Olschowka and Neumaier's scaling).
    `pushes` is the size of each equation's largest term in a shock.
    """
    rows, columns = np.nonzero(magnitudes)
    logs = np.log2(magnitudes[rows, columns])
    unit = np.log2(typical)
    try:
        # Whole-number costs: the matching can cycle for ever on rounding errors.
        costs = np.round(16 * (logs.max(initial=0) - logs)) + 1
        matched = min_weight_full_bipartite_matching(csr_array((costs, (rows, columns)), magnitudes.shape))[1]
    except ValueError:  # no matching: the model is singular, which the solver reports
        pass
    else:
        direct = pushes / magnitudes[np.arange(len(unit)), matched]
        unit[matched] = np.log2(np.maximum(typical[matched], direct))
        settled = matched[rows]
        ratios = logs - np.log2(magnitudes[rows, settled])
        for _ in range(len(unit)):
            wanted = unit.copy()
            np.maximum.at(wanted, settled, ratios + unit[columns] - 1)
            if np.all(wanted < unit + 0.5):
                break
            unit = wanted
    scale = np.exp2(np.round(unit))
    largest = (magnitudes * scale).max(axis=1)
    return np.exp2(-np.round(np.log2(np.where(largest > 0, largest, 1.0)))), scale
