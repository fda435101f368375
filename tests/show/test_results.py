"""Results draw themselves, and any model gets sliders."""

import pickle
from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np
import pytest
from trial import drive

import sbfemlib as sb

TRUTH = {"position": 0.412, "tip_x": 1e-4, "tip_y": -1e-3}
TEXT = r"_a $\notacommand$ <i>"


@pytest.fixture(autouse=True)
def no_figure_stays():
    plt.close("all")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def model():
    return sb.paper_model("crack")


@pytest.fixture(scope="module")
def data(model):
    """In volts, late, upside down, and with an offset."""
    values = 0.2 - 3e14 * sb.add_noise(model, model.signal(model.to_scaled(**TRUTH)), 1e-3)
    return sb.Signal(model.time + 7.3e-6, values, unit="V", name=TEXT)


@pytest.fixture(scope="module")
def results(model, data):
    return {
        "curves": sb.dispersion(model.plate, [200e3, 1e3, 100e3]),
        "plate": model.plate,
        "model": model,
        "signal": data,
        "scattering": sb.scattering(model, model.to_scaled(**TRUTH), 200e3),
        "fit": sb.reconstruct(model, data),
    }


@pytest.mark.parametrize("kind", ["curves", "plate", "model", "signal", "scattering", "fit"])
def test_a_result_draws_into_given_axes_or_its_own_and_leaves_the_style_alone(results, kind):
    result, (fig, ax) = results[kind], plt.subplots()
    with plt.rc_context({"font.size": 7}):
        assert result.plot(ax=ax) is ax
        assert ax.has_data()
        page = result._repr_html_()
        assert "data:image/png" in page
        assert "<i>" not in page
        assert plt.get_fignums() == [fig.number]
        assert result.plot().figure is not fig
        assert plt.rcParams["font.size"] == 7


def test_curves_start_at_the_plate_velocity(results):
    ax = results["curves"].plot(quantity="group_velocity")
    (S0,) = (line for line in ax.lines if line.get_label() == "S0")
    np.testing.assert_allclose(S0.get_xydata()[0], [1, np.sqrt(200e3 / 7850 / 0.91)], rtol=1e-4)


def test_a_signals_ticks_are_in_the_unit_of_its_label():
    ax = sb.Signal([0, 1e-6], [0, 4e-15], "displacement", "m").plot()
    assert ax.get_ylabel() == "displacement (fm)"
    assert ax.yaxis.get_major_formatter()(3e-15) == "3"


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("curves", {"quantity": "speed"}, "phase_velocity"),
        ("curves", {"ax": "group_velocity"}, "by name"),
        ("scattering", {"incident": "A7"}, "A0, S0"),
        ("fit", {"sensor": 2}, "sensor"),
    ],
)
def test_a_wrong_option_is_named(results, kind, options, cause):
    with pytest.raises(ValueError, match=cause):
        results[kind].plot(**options)
    assert not plt.get_fignums()


def test_a_ranking_is_a_list_that_shows_as_a_table(model, data):
    ranking = sb.identify([model], data)
    assert ranking == [*ranking]
    assert [line.split()[0] for line in repr(ranking).splitlines()] == ["defect", "crack", "none"]
    assert ranking._repr_html_().count("<tr>") == 3
    assert repr(pickle.loads(pickle.dumps(ranking))) == repr(ranking)


def test_the_sliders_meet_the_data_at_the_truth(model, data):
    live = sb.explore(model, data)
    assert live.controls["trigger delay"].value == pytest.approx(7.3e-6)

    def misfit():
        record = live.scene.axes["record"]
        measured, drawn = record.lines[0].get_xydata(), record.lines[-1].get_xydata()
        return np.std(np.interp(drawn[:, 0], *measured.T) - drawn[:, 1]) / np.std(measured[:, 1])

    assert misfit() > 0.5
    live.set(**{name: 1e3 * value for name, value in TRUTH.items()})
    assert misfit() < 0.03
    assert drive(live) == []


def test_explore_names_what_it_cannot_use(model, data):
    with pytest.raises(ValueError, match=r"sb\.Model"):
        sb.explore(model.plate)
    with pytest.raises(ValueError, match="one per sensor"):
        sb.explore(model, [data, data])
    with pytest.raises(ValueError, match="tip_x outside"):
        sb.explore(model, q=[1.5, 2.5, 1.5])


@pytest.mark.slow
@pytest.mark.parametrize("count", [0, 1, 3])
def test_sliders_and_film_of_a_strip_with_defects_and_an_unknown_end(model, count):
    crack = model.defect.with_ranges(position=(0.07, 0.12))
    defects = [sb.Edge((0.14, 0.16)), crack, crack][:count]
    strip = model.replace(
        defect=defects,
        excitation=sb.Piezo(0.0, 8e-3),
        sensor=[0.03, sb.Piezo(-0.03, 8e-3)],
        edges=(-0.05, None),
        samples=None,
        step=None,
    )
    live = sb.explore(strip)
    q = strip.to_scaled(**{name: live.controls[name].value for name in strip.names})
    assert drive(live) == []
    film = sb.WaveField(strip, q).animate(frames_per_period=0.3)
    assert len({frame.tobytes() for frame in film.frames}) == len(film.frames) > 2


def test_copies_of_the_notebooks_find_their_modules():
    uses = "bench.Bench echoes.draw_explorer game.board iterates.draw_path landscapes.surface "
    uses += "modes.colour modes.dispersion_curves polygons.web power.draw_shares fit.ranking_table "
    uses += "uncertainty.ellipse upload.file_form views.plate_views waves.wave_film"
    for module, name in (use.split(".") for use in uses.split()):
        assert callable(getattr(import_module(f"sbfemlib.show.{module}"), name))
