import pytest

import sbfemlib as sb

CFRP = sb.Material.named("cfrp")


@pytest.mark.parametrize(
    ("layup", "angles"),
    [
        ("[45/-45/0/90]s", [45, -45, 0, 90, 90, 0, -45, 45]),
        ("[±45/0_2]T", [45, -45, 0, 0]),
        ("[∓22.5/0₂]ₛ", [-22.5, 22.5, 0, 0, 0, 0, 22.5, -22.5]),
        ("[0/90]2s", [0, 90, 0, 90, 90, 0, 90, 0]),
        ("[0/90]_{2S}", [0, 90, 0, 90, 90, 0, 90, 0]),
        ("[0/90]₂ₛ", [0, 90, 0, 90, 90, 0, 90, 0]),
        ("[0/90]s2", [0, 90, 90, 0, 0, 90, 90, 0]),
        ("[(0/90)2/45]", [0, 90, 0, 90, 45]),
        ("[30/((±45)_2/0)s]", [30, 45, -45, 45, -45, 0, 0, -45, 45, -45, 45]),
        (" [ +/-45° / −60°, +0 ] ", [45, -45, -60, 0]),
        ("[0]₁₂", [0] * 12),
        ("0/90", [0, 90]),
    ],
)
def test_the_usual_forms_are_read(layup, angles):
    assert sb.Plate.from_layup(layup, CFRP, 1e-4).layers == tuple(
        sb.Layer(CFRP, 1e-4, angle) for angle in angles
    )


@pytest.mark.parametrize(
    ("layup", "cause"),
    [
        ("", "not a ply"),
        ("[0//90]", "not a ply"),
        ("[0 90]", "'.0 90.' is not a ply"),
        ("[0/90]x", "not a ply"),
        ("[0/90²]", "not a ply"),
        ("[0/90", "not closed"),
        ("[0/90)s", "do not match"),
        ("0/90]s", "do not match"),
        ("[02/90]s", "a count needs"),
        ("[0/902]s", "a count needs"),
        ("[0_0/90]", "from 1 to 1000 plies"),
        ("[((0_999)999)999]", "from 1 to 1000 plies"),
        ("[0_600/90_600]", "from 1 to 1000 plies"),
        pytest.param("[0]" + "s" * 99, "from 1 to 1000 plies", id="mirrors"),
        pytest.param("[0]" + "9" * 5000, "from 1 to 1000 plies", id="digits"),
        pytest.param("0/" * 10**5, "short text", id="long"),
        ([0, 90], "short text"),
    ],
)
def test_other_text_is_refused_with_its_cause(layup, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        sb.Plate.from_layup(layup, CFRP, 1e-4)
    assert len(str(refusal.value)) < 300
