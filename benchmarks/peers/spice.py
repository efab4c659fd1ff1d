"""ngspice's own self-heating diode, in one process: as a DC sweep, and as a Monte-Carlo loop."""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...kernels.constants import ZERO_CELSIUS
from ..job import Workload
from ..workloads import CSD04060


def _simulate(commands: str, ambient: float, thermal_resistance: float) -> np.ndarray:
    """Run `commands`, which leave the voltages in the vector `found`."""
    d = CSD04060
    deck = f"""benchmark
I1 0 a 0
D1 a 0 tj dm thermal
.model dm D(is={d.saturation_current} n={d.ideality} rs={d.series_resistance} trs={d.resistance_linear}
+ trs2={d.resistance_quadratic} eg={d.activation_voltage} xti={d.saturation_exponent * d.ideality}
+ tnom={d.reference_temperature - ZERO_CELSIUS} rth0={thermal_resistance} cth0=1m)
.options reltol=1e-7 temp={ambient - ZERO_CELSIUS}
.control
{commands}
write found.raw found
quit
.endc
.end
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(deck)
        subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, check=True, capture_output=True)
        header, _, numbers = Path(folder, "found.raw").read_bytes().partition(b"Binary:\n")
    columns = int(header.partition(b"No. Variables:")[2].split()[0])
    return np.frombuffer(numbers).reshape(-1, columns)[:, -1]


def dc_sweep(workload: Workload) -> Callable[[], np.ndarray]:
    """For one diode on one mounting, at evenly spaced currents."""
    current = workload["current"]
    step = (current[-1] - current[0]) / (len(current) - 1)
    commands = f"save v(a)\ndc I1 {current[0]} {current[-1] + step / 2} {step}\nlet found = v(a)"
    return lambda: _simulate(commands, workload["ambient"][0], workload["thermal_resistance"][0])


def monte_carlo(workload: Workload) -> Callable[[], np.ndarray]:
    """For points that all have a steady state: past the fold, ngspice searches long and reports no status."""
    commands = [f"let found = vector({len(workload['current'])})"]
    for index, (i, ta, rth, is0, n, rs0) in enumerate(zip(*workload.values(), strict=True)):
        model = {"is": is0, "n": n, "xti": CSD04060.saturation_exponent * n, "rs": rs0, "rth0": rth}
        commands += [f"altermod dm {name} = {value}" for name, value in model.items()]
        commands += [f"alter I1 dc = {i}", f"option temp = {ta - ZERO_CELSIUS}", "op"]
        commands += [f"let const.found[{index}] = v(a)", "destroy"]
    return lambda: _simulate("\n".join(commands), 298.0, 2.0)
