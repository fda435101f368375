from pathlib import Path

from sbfemlib.course.upload import file_form

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


def test_the_form_shows_where_the_clock_and_unit_came_from():
    form = file_form((INPUTS / "start_hides_xorg.csv").read_bytes(), "example", lambda _: None)
    assert "20 samples at 5 MS/s" in form.message
    assert "Clock: XInc, starting at XOrg. Unit: 'Volt', from YUnits." in form.message
    form.set(path=str(INPUTS / "one_time_missing.csv"))
    assert "Warning: one_time_missing.csv: The time is missing" in form.message
