"""The dashboard's colours and words."""

import itertools
import re

import numpy as np
import pytest

from support.places import PROJECT

STATIC = PROJECT / "services/gateway/static"
# Protanopia, deuteranopia and tritanopia on linear RGB: Machado, Oliveira and Fernandes (2009).
EYES = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


@pytest.mark.parametrize("scale", ["GRADES", "RAIN", "LINES"])
def test_colour_blind_readers_can_tell_a_scales_colours_apart(scale):
    line = re.search(f"const {scale} = (.*)", (STATIC / "colours.js").read_text())[1]
    rgb = np.array([list(bytes.fromhex(code)) for code in re.findall(r"#(\w{6})", line)]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    for eye in EYES:
        x, y, z = np.cbrt(to_xyz @ np.clip(np.array(eye) @ linear.T, 0, 1))
        lab = np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
        # About 2.3 is just noticeable.
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 12
        assert scale == "LINES" or (np.diff(lab[:, 0]) < -5).all()


def test_the_dashboard_has_both_languages_for_all_it_says_and_writes_no_markup():
    words = dict(
        re.findall(r'^  "?([\w.]+)"?: \[([^\]]*)\]', (STATIC / "words.js").read_text(), re.M)
    )
    code = "".join(p.read_text() for p in STATIC.rglob("*.js") if "vendor" not in p.parts)
    assert set(re.findall(r'\bt\("(\w+)"', code)) <= set(words)
    assert all(re.search("[一-鿿]", pair) or name == "rankOf" for name, pair in words.items())
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", code)
