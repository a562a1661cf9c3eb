"""Real records from the reference data, as messages."""

from functools import cache

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.runtime.settings import Settings
from metstream_services.drought.calibration import calibrate
from metstream_services.pipeline import rows_of
from support.places import DATA
from support.simulated import as_json

CMA_FILES = {"57494": "cma_57494_wuhan.csv.gz", "54511": "cma_54511_beijing.csv.gz"}
WUHAN, BEIJING = CMA_FILES


@cache
def messages(path):
    return [entry.message for entry in read_file(DATA / path, ReadOptions()).entries]


def cma_days(station, first="", last="9"):
    days = messages(f"drought/stations/{CMA_FILES[station]}")
    return [as_json(day) for day in days if first <= str(day.date) <= last]


@cache
def cma_reference(station):
    """Its entry, and its fit on 1981 to 2010."""
    (entry,) = (s for s in messages("drought/stations/stations.csv") if s.station == station)
    days = messages(f"drought/stations/{CMA_FILES[station]}")
    rows = rows_of(day for day in days if 1976 < day.date.year <= 2010)
    return [as_json(entry), as_json(calibrate(rows, entry, (1981, 2010), Settings()))]
