"""The map of a typhoon day, on SIMULATED data."""

from unittest.mock import patch

from metstream.formats.reading import ReadOptions
from metstream_services.offline.typhoon import run_typhoon
from metstream_services.plots import typhoon as plot
from support.landfall import STATIONS, reports, track
from support.simulated import write_csv


def test_the_map_does_not_draw_a_station_without_data_as_dry(tmp_path):
    silent, dry = ({"station": name, "lat": 23, "lon": 111} for name in ("SILENT", "DRY"))
    days = [*reports(), {"station": "DRY", "date": "2021-09-12", "rain_mm": 0}]
    tables = {"days": days, "fixes": track(), "list": [*STATIONS, silent | {"lon": 112}, dry]}
    days, fixes, listed = (write_csv(tmp_path / f"{n}.csv", rows) for n, rows in tables.items())
    run = run_typhoon([days], [fixes], listed, {}, ReadOptions(), print)
    with patch.object(plot, "save") as save:
        plot.draw(run, None, "all", tmp_path / "map.png", print)
    drawn = {dots.get_label(): dots for dots in save.call_args.args[0].axes[0].collections}
    assert drawn["no rain"].get_offsets().tolist() == [[111, 23]]
