"""The forms of notebook 8, from an upload to the download."""

import base64
import datetime
import re
from pathlib import Path

import numpy as np
import pytest

import sbfemlib as sb
from sbfemlib.course.bench import Bench
from sbfemlib.course.upload import file_form

CRACK = Path(__file__).parents[2] / "notebooks" / "data" / "crack.csv"
TWO_CHANNELS = "\n".join(["t,a,b", *(f"{n / 5},{n % 2},{n % 7}" for n in range(2000))]).encode()


def cracks(kinds, plate, span, face, **options):
    return [sb.Model(plate, sb.Crack(span, tip_x=(-5e-4, 5e-4), tip_y=(-2.25e-3, 0)), **options)]


def upload(form, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    form.set(files=(file | {"last_modified": datetime.datetime.now(datetime.UTC)},))


@pytest.fixture
def bench():
    return Bench(cracks)


@pytest.fixture
def files(bench):
    form = file_form(CRACK.read_bytes(), "example", bench.take)
    yield form
    assert not form.errors


@pytest.mark.parametrize("channel", ["b", "'b'", "1"])
def test_each_message_names_a_box_that_settles_it(bench, files, channel):
    upload(files, "scope.csv", TWO_CHANNELS)
    assert "channel=" in files.message
    assert bench.record is None  # and not still the example
    files.set(channel=channel)
    assert "time_unit=" in files.message
    files.set(time_unit="us", samples="slice(0, 1400)")
    assert not files.refused
    np.testing.assert_array_equal(bench.record.values, np.arange(1400) % 7)
    assert bench.record.sample_rate == pytest.approx(5e6)


@pytest.mark.parametrize(
    ("box", "entry", "cause"),
    [
        ("sample_rate", "fast", "sample_rate must be a number"),
        ("samples", "a few", "two whole numbers"),
        ("path", "missing.csv", "cannot be read"),
    ],
)
def test_a_bad_entry_is_a_message(bench, files, box, entry, cause):
    files.set(**{box: entry})
    assert files.refused
    assert cause in files.message
    assert bench.record is None


def test_an_upload_replaces_a_path(bench, files):
    files.set(path=str(CRACK))
    assert bench.record.name == "crack.csv"
    upload(files, "other.csv", CRACK.read_bytes())
    assert bench.record.name == "other.csv"


def test_the_download_holds_the_fit_until_the_file_changes(bench, files, tmp_path):
    upload(files, '<b>"$x$".csv', CRACK.read_bytes())
    form = bench.form()
    report = form.box.children[-1]
    form.controls["fit"].widget.click()
    assert "<b>&quot;" not in report.value
    assert '<b>"' not in report.value
    link = re.search(r'<a download="([\w.]+)" href="[^",]*,([^"]*)"', report.value)
    (tmp_path / link[1]).write_bytes(base64.b64decode(link[2]))
    assert sb.read_fit(tmp_path / link[1]).parameters["position"] == pytest.approx(0.412, abs=1e-5)

    upload(files, "junk.csv", bytes(range(256)))
    assert not report.value
    assert not bench.fits
    form.controls["fit"].widget.click()
    assert "no record" in form.message
    assert not form.errors


def test_the_form_takes_a_real_bench():
    asked = []

    def notches(kinds, plate, span, face, **options):
        asked.append(options)
        return [sb.Model(plate, sb.Notch(span, width=1e-3, depth=(1e-4, 2.4e-3)), **options)]

    bench = Bench(notches, notch=True)
    for deliver, name in (bench.take, "piezo_notch.csv"), (bench.take_baseline, "piezo_intact.csv"):
        file_form((CRACK.parent / "bench" / name).read_bytes(), name, deliver, "Near + Far")
    ceramics = {
        "excitation": "a ceramic",
        "sensor_kind": "a ceramic",
        "source_width": 8,
        "sensor_width": 8,
    }
    plate = {"thickness": 3, "material": "aluminium", "edges": "600, -200", "near": 130, "far": 440}
    form = bench.form(
        sensor="90; 480",
        frequency=180,
        shape="Hann burst",
        real=True,
        subtract=True,
        **ceramics,
        **plate,
    )
    assert asked[-1]["sensor"] == [sb.Piezo(0.09, 8e-3), sb.Piezo(0.48, 8e-3)]
    assert asked[-1]["edges"] == (-0.2, 0.6)
    for entry, cause in (
        ({"edges": "500, 600"}, "one edge on each"),
        ({"window": "soon"}, "write numbers"),
    ):
        form.set(**{"edges": "-200, 600", "window": ""} | entry)
        assert cause in form.message
    form.set(window="-20, 200")
    form.controls["fit"].widget.click()
    assert bench.fits[0].parameters["position"] == pytest.approx(0.297, abs=2e-3)
    assert 195e-6 < bench.fits[0].traces[1].time[-1] < 200e-6
    assert not form.errors
