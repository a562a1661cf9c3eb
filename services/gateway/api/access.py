"""Token authentication: for writing, and for reading where `gateway_read_token` is set."""

import secrets
from typing import Annotated

from fastapi import Depends, HTTPException, Query
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from .context import Context

TOKEN_PARAMETER = "token"
_CHALLENGE = {"www-authenticate": "Bearer"}

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def authorise_writing(gateway: Context, bearer: Bearer) -> None:
    if gateway.token is None:
        raise HTTPException(403, "writing is off: set METSTREAM_GATEWAY_TOKEN for the gateway")
    if not _matches(_sent(bearer), gateway.token):
        cause = "writing needs the gateway's token, as `Authorization: Bearer TOKEN`"
        if _matches(_sent(bearer), gateway.read_token):
            cause += "; this one only reads"
        raise HTTPException(401, cause, _CHALLENGE)


async def authorise_reading(
    gateway: Context,
    bearer: Bearer,
    in_address: Annotated[
        str, Query(alias=TOKEN_PARAMETER, description="For a client that cannot set headers")
    ] = "",
) -> None:
    # An unescaped plus sign in an address reads as a space, which no read token holds.
    given = _sent(bearer), in_address.encode(), in_address.replace(" ", "+").encode()
    tokens = gateway.read_token, gateway.token
    if not any(_matches(each, token) for each in given for token in tokens):
        cause = "reading needs a token, as `Authorization: Bearer TOKEN` or `?token=TOKEN`"
        raise HTTPException(401, "the token is wrong" if any(given) else cause, _CHALLENGE)


def _sent(bearer: HTTPAuthorizationCredentials | None) -> bytes:
    return bearer.credentials.encode("latin-1") if bearer else b""


def _matches(given: bytes, token: str | None) -> bool:
    return token is not None and secrets.compare_digest(given, token.encode())
