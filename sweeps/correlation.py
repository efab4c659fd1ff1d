"""`[[correlate]]`: a Gaussian copula on the die terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..engine.errors import InputError, suggestion
from .keys import CorrelateTable
from .variation import Scores, Variation

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Copula:
    coefficients: Mapping[tuple[str, str], float]
    weights: Mapping[str, Mapping[str, float]]
    """Each correlated score as a sum of independent ones: the rows of a Cholesky factor."""

    def mix(self, scores: Mapping[str, Scores]) -> dict[str, Scores]:
        mixed = dict(scores)
        for label, row in self.weights.items():
            die = sum(weight * scores[other]["die"] for other, weight in row.items())
            mixed[label] = {**scores[label], "die": die}
        return mixed


def read_copula(tables: Sequence[CorrelateTable], variations: Sequence[Variation]) -> Copula:
    coefficients: dict[tuple[str, str], float] = {}
    for index, table in enumerate(tables):
        place = f"correlate[{index}].between"
        first, second = sorted(_label(name, variations, place) for name in table.between)
        if first == second:
            raise InputError(f"{place} names {first} twice. Give two different parameters.")
        if (first, second) in coefficients:
            raise InputError(f"{place} repeats the pair {first} and {second}. Remove one of the two tables.")
        coefficients[first, second] = table.coefficient
    return Copula(dict(sorted(coefficients.items())), _factor(coefficients))


def _label(name: str, variations: Sequence[Variation], place: str) -> str:
    found = [variation for variation in variations if name in (variation.name, variation.label)]
    if not found:
        fix = suggestion(name, [each.label for each in variations]) if variations else "Add one."
        raise InputError(f"{place} names {name}, which has no [vary] table. {fix}")
    if len(found) > 1:
        raise InputError(f'{place} names {name}, which varies by patch. Name one, like "{found[0].label}".')
    if not found[0].has_die_term:
        raise InputError(f"{place} names {name}, which has no die term to correlate. Give it a sigma.")
    return found[0].label


def _factor(coefficients: Mapping[tuple[str, str], float]) -> dict[str, dict[str, float]]:
    """Cholesky's method by name. Unlike LAPACK, it accepts a coefficient of ±1 and says where it fails."""
    rows: dict[str, dict[str, float]] = {}
    for label in sorted({label for pair in coefficients for label in pair}):
        row: dict[str, float] = {}
        possible = True
        for other, above in rows.items():
            shared = sum(weight * above.get(name, 0.0) for name, weight in row.items())
            left = coefficients.get((other, label), 0.0) - shared
            if abs(left) > _ROUNDING:
                possible &= above[other] > 0
                row[other] = left / (above[other] or 1.0)
        own = 1 - sum(weight**2 for weight in row.values())
        if own < -_ROUNDING or not possible:
            names = sorted({label, *(name for other in row for name in rows[other])})
            raise InputError(
                f"correlate: no dies can have these coefficients among {', '.join(names)}. "
                "Weaken them, or give the pairs that are left out, which count as 0."
            )
        rows[label] = {**row, label: math.sqrt(own) if own > _ROUNDING else 0.0}
    return rows
