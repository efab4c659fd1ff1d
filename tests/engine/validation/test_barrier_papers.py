"""The values that an independent derivation of each paper's equations gave."""

import math

import pytest

from sicdiode.engine.validation import brezeanu, mnatsakanov


def values(paper, words):
    return [float(row.ours) for row in paper.rows() if words in row.quantity]


@pytest.mark.parametrize(
    ("paper", "words", "expected", "tolerance"),
    [
        (brezeanu, "Effective barrier", [0.804, 1.197, 1.43], 1e-3),
        (brezeanu, "p_eff,", [18.2, 5.24, 0.80], 0.02),  # The line depends on its temperatures.
        (brezeanu, "share", [84.9], 1e-3),
        (brezeanu, "525 °C", [9.98, 0.71], 5e-3),
        (mnatsakanov, "Voltage at", [3.4926], 2e-5),
        (mnatsakanov, "A, V", [-0.346, -0.507, -0.858], 2e-3),
        (mnatsakanov, "C, ohm", [3.13e-3, 8.00e-3, 2.19e-2], 2e-3),
        (mnatsakanov, "from the printed", [172.8, 54.68, 21.21], 3e-4),
        (mnatsakanov, "printed sign", [126.6], 4e-4),
        (mnatsakanov, "by the quadratic", [145.3, 44.9, 22.1], 2e-3),
        (mnatsakanov, "inversion with j_s", [158, 43, 20.2], 3e-3),
        (mnatsakanov, "exact", [123.9, 42.7, 23.5], 2e-3),
        (mnatsakanov, "R_C =", [0, math.nan, 137, math.nan, 19300], 3e-3),
        (mnatsakanov, "cross", [math.nan, math.nan], 0),
    ],
)
def test_rows_hold_the_derived_values(paper, words, expected, tolerance):
    assert values(paper, words) == pytest.approx(expected, rel=tolerance, abs=0, nan_ok=True)
