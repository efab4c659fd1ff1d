"""ngspice's own self-heating diode solves the same equations, with slightly older constants."""

import shutil
import subprocess

import numpy as np
import pytest

from sicdiode.engine import catalog, max_current, operating_point

pytestmark = pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")


def ngspice_errors(folder, part, mounting, ambient, drive):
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
    found = operating_point(d, ambient=ambient, thermal_resistance=mounting, **{drive: held})
    assert len(held) >= 19
    ours = found["voltage" if drive == "current" else "current"].values
    return np.abs(np.r_[ours / theirs, found.junction_temperature.values / (ambient + rise)] - 1)


# ngspice's k/q is lower by 3.4e-7. That moves a voltage as much, and a current near the knee ten times more.
@pytest.mark.parametrize(("drive", "tolerance"), [("current", 1e-6), ("voltage", 1e-5)])
@pytest.mark.parametrize("ambient", [298.0, 448.0])
@pytest.mark.parametrize(
    ("part", "mounting"), [("CSD01060", 6.4), ("CSD04060", 2.0), ("CSD04060-linear", 2.0)]
)
def test_self_heated_curves_match_ngspice(tmp_path, part, mounting, ambient, drive, tolerance):
    assert ngspice_errors(tmp_path, part, mounting, ambient, drive).max() < tolerance
