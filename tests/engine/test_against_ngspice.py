"""ngspice's own self-heating diode solves the same equations, with slightly older constants."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from sicdiode.engine import catalog, max_current, operating_point

# ngspice 39 has k / q of CODATA 2014. That moves a voltage by 3e-7, and a current near the knee by 1e-5.
OLDER_CONSTANTS = (1.38064852e-23 / 1.6021766208e-19) / (1.380649e-23 / 1.602176634e-19)

pytestmark = pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")


def ngspice_errors(folder, part, mounting, ambient, drive, boltzmann_ratio):
    d = catalog[part]
    top = (
        0.95
        * max_current(
            d, ambient=ambient, thermal_resistance=mounting, max_junction_temperature=700
        ).current.item()
    )
    source, sweep, response = (
        ("I1 0 a 0", f"I1 {top / 20} {top} {top / 20}", "v(a)")
        if drive == "current"
        else ("V1 a 0 0", "V1 0.8 4 0.1", "-i(V1)")
    )
    (folder / "deck.cir").write_text(f"""self-heated diode
{source}
D1 a 0 tj dm thermal
.model dm D(is={d.saturation_current} n={d.ideality} rs={d.series_resistance} trs={d.resistance_linear}
+ trs2={d.resistance_quadratic} eg={d.activation_voltage} xti={d.saturation_exponent * d.ideality}
+ tnom=24.85 rth0={mounting} cth0=1m)
.options reltol=1e-10 vntol=1e-12 abstol=1e-15 gmin=1e-18 temp={ambient - 273.15}
.control
set numdgt=15
dc {sweep}
let response = {response}
wrdata out.txt response v(tj)
quit
.endc
.end
""")
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, check=True, capture_output=True, timeout=60)
    held, theirs, _, rise = np.loadtxt(folder / "out.txt").T
    same = replace(d, ideality=d.ideality * boltzmann_ratio)  # k appears only beside the ideality.
    found = operating_point(same, ambient=ambient, thermal_resistance=mounting, **{drive: held})
    assert len(held) >= 19
    ours = found["voltage" if drive == "current" else "current"].values
    return np.abs(np.r_[ours / theirs, found.junction_temperature.values / (ambient + rise)] - 1)


@pytest.mark.parametrize("drive", ["current", "voltage"])
@pytest.mark.parametrize("ambient", [298.0, 448.0])
@pytest.mark.parametrize(
    ("part", "mounting"), [("CSD01060", 6.4), ("CSD04060", 2.0), ("CSD04060-linear", 2.0)]
)
def test_self_heated_curves_match_ngspice(tmp_path, part, mounting, ambient, drive):
    errors = [
        ngspice_errors(tmp_path, part, mounting, ambient, drive, ratio).max()
        for ratio in (1, OLDER_CONSTANTS)
    ]
    assert min(errors) < 1e-9  # With whichever constants this ngspice has.
