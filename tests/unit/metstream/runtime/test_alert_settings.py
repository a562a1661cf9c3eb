"""The settings of webhooks."""

import pytest

from metstream.errors import InputError
from metstream.runtime.settings import load_settings

SECRET = "whsec_" + "c2VjcmV0" * 5


@pytest.mark.parametrize(
    ("webhooks", "cause"),
    [
        ({"w": {"url": "ftp://127.0.0.1/hidden", "secret": SECRET}}, "w: url must be http"),
        ({"w": {"url": "http://127.0.0.1/", "secret": "hidden"}}, "w: a secret is whsec_"),
        ({"w": {"url": "http://127.0.0.1/hidden"}}, "w.secret: Field required"),
        ({"url": "http://127.0.0.1/hidden"}, "each webhook is a table"),
    ],
)
def test_a_faulty_webhook_is_named_but_not_shown(webhooks, cause):
    with pytest.raises(InputError, match=cause) as raised:
        load_settings(alerts_webhooks=webhooks)
    assert "hidden" not in str(raised.value)
