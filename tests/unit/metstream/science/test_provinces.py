import pytest

from metstream.science.provinces import province_name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("湖北省", "Hubei"),
        ("广西壮族自治区", "Guangxi"),
        ("inner mongolia", "Inner Mongolia"),
        ("陕西", "Shaanxi"),
        ("Luzon", "Luzon"),
    ],
)
def test_province_names(text, name):
    assert province_name(text) == name
