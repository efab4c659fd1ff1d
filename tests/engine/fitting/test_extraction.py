import json

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_curves import curves_of, diode_current

from sicdiode.cli.extraction_records import as_json
from sicdiode.cli.extraction_tables import print_extraction, print_notes
from sicdiode.engine.fitting.extraction import extract_parameters


def spoilt_curves(random):
    """Diodes, resistors and plain noise, with gaps, repeats, infinities and unknown temperatures."""
    count, size = random.choice([1, 2, 3, 5, 12]), random.choice([1, 2, 4, 5, 9, 60])
    temperature = random.choice([20, 250, 300, 350, 400, 450, np.nan], count)
    sweep = np.linspace(random.choice([-1, 0, 0.5, 1]), random.choice([0.6, 1, 3]), size)
    known = np.nan_to_num(temperature, nan=300)[:, None]
    saturation = (
        known**2
        * np.exp(-np.minimum(13000 / known, 300))
        * random.lognormal(0, random.choice([0, 0.2, 5]), (count, 1))
    )
    diodes = diode_current(
        sweep, saturation=saturation, temperature=known, resistance=10 ** random.uniform(-2, 3)
    )
    kinds = [
        diodes,
        diodes,
        diodes + sweep / 1e5,
        np.minimum(diodes, 1e-3),
        sweep / 10 + 0 * diodes,
        0 * diodes + 1,
    ]
    current = kinds[random.integers(len(kinds))]
    noise = {
        "noise": random.choice([0, 0.01, 1]),
        "floor": random.choice([0, 1e-11]),
        "seed": random.integers(99),
    }
    curves = curves_of(sweep.round(random.choice([1, 9])), current, temperature, **noise)
    for name in ("voltage", "current"):
        spoilt = random.random((count, size)) < random.choice([0, 0, 0.1, 0.9])
        curves[name].values[spoilt] = random.choice([np.nan, np.inf, 0, 1e30], spoilt.sum())
    if random.random() < 0.3:
        reverse = curves.assign(
            voltage=-curves.voltage * 300,
            current=curves.current * 0 + 1e-10 / (1 + np.minimum(300 * sweep**2, 200)) ** 0.5,
        )
        curves = xr.concat([curves, reverse.rename(current="capacitance")], "curve", data_vars="all")
    places = np.arange(curves.sizes["curve"])
    labels = {"source": ("curve", ["a.csv"] * len(places)), "area": random.choice([0.01, np.nan])}
    return curves.assign_coords(
        labels | ({"die": ("curve", places // random.integers(1, 4))} if random.random() < 0.3 else {})
    )


@settings(max_examples=80)
@given(st.integers(0, 2**32))
def test_any_curves_give_a_result_without_an_exception_or_a_warning(seed):
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        curves = spoilt_curves(random)
    result = extract_parameters(curves, thermal_resistance=random.choice([0, 0, 2.0]))
    print_extraction(result)
    print_notes(result)
    record = json.loads(as_json(result))
    for curve in record["curves"]:
        assert (curve["status"] == "OK") == (curve["slope_voltage"] is not None) == (curve["problem"] is None)
    assert not record["curves"] or record["compact"] or "compact" in record["skipped"]
