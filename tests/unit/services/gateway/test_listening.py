"""The gateway's address, port and tokens."""

import socket

import pytest

from metstream.errors import MetstreamError
from metstream.runtime.settings import load_settings
from metstream_services.gateway import listening


def test_beyond_loopback_it_needs_the_users_own_token():
    assert listening.checked_address(load_settings())[1] == "127.0.0.1"
    assert listening.write_token(load_settings()) == listening.write_token(load_settings())
    for token in (None, " "):
        with pytest.raises(MetstreamError, match="without a token: set METSTREAM_GATEWAY_TOKEN"):
            listening.checked_address(load_settings(gateway_host="0.0.0.0", gateway_token=token))
    settings = load_settings(gateway_host="0.0.0.0", gateway_token="secret")
    assert listening.checked_address(settings)[1] == "0.0.0.0"
    assert "secret" not in repr(settings.gateway_token)


def test_a_busy_port_is_passed_by_unless_the_user_chose_it(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        monkeypatch.setattr(listening, "USUAL_PORT", port)
        with listening.listen(load_settings()) as other:
            assert other.getsockname()[1] != port
        with pytest.raises(MetstreamError, match=f"port {port} .*in use.*METSTREAM_GATEWAY_PORT"):
            listening.listen(load_settings(gateway_port=port))


def test_a_free_port_is_kept_across_restarts_until_it_is_taken(monkeypatch):
    def port_taken(**settings):
        with listening.listen(load_settings(**settings)) as listener:
            return listener.getsockname()[1]

    with socket.create_server(("127.0.0.1", 0)) as busy:
        usual = busy.getsockname()[1]
        monkeypatch.setattr(listening, "USUAL_PORT", usual)
        first = port_taken()
        with socket.create_server(("127.0.0.1", first)):
            second = port_taken()
        assert len({usual, first, second}) == 3
    assert [port_taken(), port_taken()] == [second, second]  # though the others are free again

    path = load_settings().home / listening.PORTS_FILE
    with listening.listen(load_settings()):  # a second gateway in that folder keeps its own too
        assert port_taken() == first
    kept = path.read_text()
    port_taken(gateway_port=0)
    assert path.read_text() == kept
    path.write_bytes(b"\xff no port")
    assert port_taken() == usual


@pytest.mark.parametrize("token", ["secret", " ", "secret words", "secret令牌"])
def test_a_read_token_must_fit_in_a_header_and_must_not_write(token):
    with pytest.raises(MetstreamError, match=r"^gateway_read_token: ") as refusal:
        listening.checked_address(load_settings(gateway_token="secret", gateway_read_token=token))
    assert "secret" not in str(refusal.value)
