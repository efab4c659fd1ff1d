"""Simulated measurements for the tests of the fits. Run it to write `scenarios/simulated_lot.csv` again."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.special import wrightomega

from sicdiode.engine import operating_point
from sicdiode.engine.devices.schottky import SchottkyDiode

BOLTZMANN = 8.617333262e-5


def diode_current(voltage, *, ideality=1.05, saturation=1e-16, resistance=0.1, temperature=300.0):
    """The diode law by Wright's omega, which shares nothing with the kernels."""
    slope = ideality * BOLTZMANN * temperature
    exponent = np.log(saturation * resistance / slope) + (voltage + saturation * resistance) / slope
    return slope / resistance * wrightomega(exponent) - saturation


def curves_of(voltage, current, temperature=300.0, *, repeats=1, noise=0.0, floor=0.0, seed=0):
    """A Dataset of curves, with a relative `noise` and a noise `floor` on the current."""
    voltage, current = (np.tile(part, (repeats, 1)) for part in np.broadcast_arrays(voltage, current))
    random = np.random.default_rng(seed)
    current = current * random.normal(1, noise, current.shape) + random.normal(0, floor, current.shape)
    data = {"voltage": (("curve", "point"), voltage), "current": (("curve", "point"), current)}
    return xr.Dataset(
        data, {"temperature": ("curve", np.resize(np.asarray(temperature, float), len(current)))}
    )


def family(diode, temperatures, currents, *, thermal_resistance=0.0, **noise):
    """A device's curves, by forcing currents."""
    found = operating_point(
        diode, current=currents, ambient=temperatures, thermal_resistance=thermal_resistance
    )
    return curves_of(found.voltage.transpose("ambient", "current").values, currents, temperatures, **noise)


def coverage(found, errors, truth):
    """The shares of the values within one and within two standard errors of the truth."""
    misses = np.abs(np.asarray(found) - truth) / np.asarray(errors)
    return np.mean(misses < 1), np.mean(misses < 2)


LOT_DIODE = SchottkyDiode(barrier_height=1.2, area=0.012, doping=5e15, drift_thickness=7e-4, ideality=1.03)
_LOT_HEADER = """\
# Simulated, not measured: 32 SiC Schottky diodes of 1.2 mm^2, pulsed, with noise added.
# Barrier 1.2 V, ideality 1.03, drift layer 7 um at 5e15 cm^-3. The spreads are examples.
wafer,die,temperature (degC),voltage (V),current (A)
"""


def example_lot():
    """The text of the shipped example."""
    random = np.random.RandomState(7)  # Its stream is the same in every version of NumPy.

    def spread(dies, wafers):
        return xr.DataArray(
            random.normal(0, dies, (4, 8)) + random.normal(0, wafers, (4, 1)), dims=("wafer", "die")
        )

    lot = replace(
        LOT_DIODE,
        barrier_height=LOT_DIODE.barrier_height + spread(0.006, 0.003),
        doping=LOT_DIODE.doping * np.exp(spread(0.04, 0.03)),
        ideality=LOT_DIODE.ideality + spread(0.003, 0.0),
    )
    currents, celsius = [*np.geomspace(1e-7, 1, 15), 2, 4, 6, 8], np.array([25, 100, 175])
    voltage = operating_point(lot, current=currents, ambient=celsius + 273.15).voltage
    voltage = voltage.transpose("wafer", "die", "ambient", "current").values
    voltage = voltage + random.normal(0, 1e-4, voltage.shape)
    current = currents * random.normal(1, 0.003, voltage.shape)
    return _LOT_HEADER + "".join(
        f"{at[0] + 1},{at[1] + 1},{celsius[at[2]]},{voltage[at]:.4f},{current[at]:.4g}\n"
        for at in np.ndindex(voltage.shape)
    )


if __name__ == "__main__":
    (Path(__file__).parents[1] / "scenarios" / "simulated_lot.csv").write_text(example_lot())
