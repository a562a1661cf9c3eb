"""Raw surface reports on obs.hourly, here SIMULATED ones, make a day on real Kafka."""

import gzip
import json

from support.coded_reports import bulletin, national
from support.stack import eventually


def test_a_synop_and_a_z_file_make_a_day_and_the_bad_report_is_a_dead_letter(stream):
    stream.serve("intake", "surface")
    synop = bulletin("57083 11560 72305 60402", "57084 11560", date="20001")  # 40 mm in 12 hours
    z_file = national("20210720120000", rain="//// ///// ///// 00255 /////")
    stream.send("obs.hourly", synop.encode(), headers=[("filename", b"20210720000500.txt")])
    stream.send("obs.hourly", gzip.compress(z_file.encode()))

    def days():
        found = (json.loads(record.value) for record in stream.records("station.days"))
        return [(day["station"], day["date"], day["rain_mm"]) for day in found]

    eventually(lambda: ("57083", "2021-07-20", 65.5) in days())
    (letter,) = eventually(lambda: stream.records("dead-letters"))
    assert json.loads(letter.value)["cause"] == "SYNOP of 57084: it ends before its wind group"
