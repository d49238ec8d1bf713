"""Who is asking: the owner of the runs that a request may see."""

import hmac
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from noidle.store.admin import KEYLESS, owner_of

from .context import context_of

_bearer = HTTPBearer(auto_error=False, description="One of the service's NOIDLE_API_KEYS.")


async def _owner(
    request: Request, sent: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> str:
    """The digest of the request's key, or `KEYLESS` in a service without keys."""
    owners = [owner_of(key) for key in context_of(request).settings.keys]
    if not owners:
        return KEYLESS
    owner = owner_of(sent.credentials if sent else "")
    # Digests are all of one length, and `sum` compares every one, so the time tells nothing.
    if not sum(hmac.compare_digest(owner, known) for known in owners):
        detail = "send a valid API key as `Authorization: Bearer KEY`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return owner


Owner = Annotated[str, Depends(_owner)]
