"""No solver can beat this: a loop that only reads the six inputs and writes the four outputs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..job import Workload
from .scalar import scalar


@scalar
def _copy(inputs: Any, voltage: Any, temperature: Any, power: Any, status: Any) -> None:
    a, b, c, d, e, f = inputs
    for j in range(a.size):
        voltage[j], temperature[j], power[j], status[j] = a[j] + b[j], c[j] + d[j], e[j] + f[j], 1


def read_and_write(workload: Workload) -> Callable[[], np.ndarray]:
    inputs = tuple(workload.values())

    def run() -> np.ndarray:
        outputs = [np.empty_like(inputs[0]) for _ in range(3)]
        _copy(inputs, *outputs, np.empty(inputs[0].size, np.uint8))
        return outputs[0]

    return run
