"""The TLS context for a server, from the settings that name its CA and our own certificate."""

import ssl
from typing import Literal

from metstream.errors import InputError

from .settings import Settings


def tls_context(settings: Settings, server: Literal["kafka", "mqtt"]) -> ssl.SSLContext:
    ca, certificate, key = (getattr(settings, f"{server}_{x}_file") for x in ("ca", "cert", "key"))
    setting = f"{server}_ca_file"
    try:
        context = ssl.create_default_context(cafile=ca)
        if certificate:
            setting = f"{server}_cert_file"
            context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(f"{setting}: {getattr(settings, setting)}: {error.strerror}") from None
    return context
