import math
from functools import cache

import pytest
from typer.testing import CliRunner

from sicdiode.cli.main import app
from sicdiode.engine.validation.row import Row
from sicdiode.engine.validation.table import papers, section


@cache
def all_rows():
    return [row for _, rows in papers() for row in rows]


def test_the_validation_page_is_current(assert_docs_hold):
    result = CliRunner().invoke(app, ["validate"], catch_exceptions=False)
    assert result.exit_code == 0
    assert_docs_hold("validation.md", "validation", result.stdout)


def test_the_tables_print_in_a_legacy_code_page():
    result = CliRunner(charset="cp1252").invoke(app, ["validate"], catch_exceptions=False)
    assert "27 °C" in result.stdout
    assert "B, V cm/?A" in result.stdout


def test_every_large_difference_has_a_reason():
    assert [row.quantity for row in all_rows() if row.disagrees and not row.reason] == []


@pytest.mark.parametrize("quantity", ["C3D02060E: N_D, cm^-3", "C3D04060A: S, mm²"])
def test_a_printed_value_that_does_not_follow_stays_a_disagreement(quantity):
    assert [row.disagrees for row in all_rows() if row.quantity == quantity] == [True]


def test_rows_share_a_note_and_leave_blank_what_cannot_be_compared():
    rows = [Row("a", 1.1, 1.0, "Why."), Row("b", math.nan, 2e-7, "Why."), Row("c", 4.43117e15)]
    lines = section("Paper", rows).splitlines()
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[4:7]] == [
        ["a", "1.1", "1", "+10.0 %", "1"],
        ["b", "none", "2e-7", "", "1"],
        ["c", "4.431e15", "", "", ""],
    ]
    assert lines[7:] == ["", "1.  Why."]


@pytest.mark.parametrize(("ours", "paper"), [(937.5, 937.5), (1.0005, 1.0), (0.1235, 0.1)])
def test_the_last_bits_of_a_value_do_not_show(ours, paper):
    tables = {
        section("Paper", [Row("a", ours * (1 + noise), paper, digits=3)]) for noise in (-1e-13, 0, 1e-13)
    }
    assert len(tables) == 1
