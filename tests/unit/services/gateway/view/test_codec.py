"""The view's stored form."""

from metstream_services.gateway.view.codec import inflate


def test_a_record_stored_in_format_1_still_opens():
    assert inflate(bytes.fromhex("ab468a1e47251d7816352598bc3162a61600")) == {
        "station": "A", "mci": -0.5, "pet_method": "penman-monteith", "rain_trace": False,
    }  # fmt: skip
