"""Tables for spreadsheets."""

import csv
import re

import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.analysis.scattering import Scattering
from sbfemlib.support.saving import write_csv


@pytest.fixture
def file(tmp_path):
    return tmp_path / "table.csv"


def rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "a;=1", "a\r=1", '"=1'])
def test_text_starts_no_formula_with_either_separator(file, text):
    write_csv(file, {text: [text]})
    lines = file.read_text().splitlines()
    assert len(lines) == 2
    for separator in ",;":
        cells = [cell for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if re.match(r"\s*[-=+@]", cell)]


def test_columns_of_unequal_length_leave_the_old_file(file):
    file.write_text("old")
    with pytest.raises(ValueError, match="shorter"):
        write_csv(file, {"a": [1, 2], "b": [1]})
    assert file.read_text() == "old"


@pytest.mark.parametrize(
    ("quantity", "unit", "name"),
    [(None, "", ""), ("velocity", "V", "=1+1"), ("displacement", "m", 'a, "b"; 5 µm\nc')],
)
def test_a_saved_signal_reads_back(file, quantity, unit, name):
    values = 1e-12 * np.random.default_rng(0).standard_normal(50)
    signal = sb.Signal(np.arange(-5, 45) / 3e6, values, quantity, unit, name)
    signal.to_csv(file)
    read = sb.read_signal(file)
    np.testing.assert_array_equal(read.values, values)
    np.testing.assert_allclose(read.time, signal.time, atol=1e-18)
    assert (read.quantity, read.unit) == (quantity, unit)


def test_coefficients_are_empty_where_a_mode_does_not_propagate(file):
    matrix = np.zeros((2, 4, 4), complex)
    matrix[:, 0, 0], matrix[1, 3, 0] = -0.6, 0.8j
    exists = np.array([[True, False], [True, True]])
    Scattering(np.array([1e5, 4e5]), exists, matrix, ("A0", "A1")).to_csv(file)
    low, high = rows(file)
    assert low["transmission A0 to A1 magnitude (1)"] == ""
    assert high["transmission A0 to A1 magnitude (1)"] == "0.8"
    assert float(high["transmission A0 to A1 phase (rad)"]) == np.pi / 2
    assert (low["frequency (Hz)"], low["reflection A0 to A0 magnitude (1)"]) == ("100000.0", "0.6")
