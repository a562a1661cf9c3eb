import pytest

from metstream.formats.regions import region_of
from support.saved_forms import workbook


@pytest.mark.parametrize(
    "content",
    ["区站号\n58362\n".encode("gbk"), workbook(a=[["站号", "站名"], ["58362", "宝山"]])],
    ids=["ids", "xlsx"],
)
def test_a_regions_list_is_read_like_any_other(tmp_path, content):
    (tmp_path / "region").write_bytes(content)
    assert region_of(tmp_path / "region").stations == {"58362"}
