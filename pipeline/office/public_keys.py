"""An approver's SSH public key, as a .pub file gives it."""

import base64
import hashlib
from contextlib import suppress
from typing import Annotated

from pydantic import AfterValidator

from pipeline.strict import SettingError


def _without_comment(text: str) -> str:
    with suppress(ValueError):
        kind, encoded = text.split()[:2]
        fields = _fields(base64.b64decode(encoded, validate=True))
        if fields[0] == kind.encode() and "\n" not in text.strip():
            return f"{kind} {encoded}"
    raise SettingError(
        "this is not one whole SSH public key",
        "Paste the line from the key's .pub file, which starts like `ssh-ed25519 AAAA`. "
        "Never paste a private key.",
    )


def _fields(key: bytes) -> list[bytes]:
    """Its kind, then its numbers. Each follows its length, so a key that was cut short shows."""
    fields = []
    while key:
        end = 4 + int.from_bytes(key[:4])
        if end > len(key):
            raise ValueError
        fields.append(key[4:end])
        key = key[end:]
    if len(fields) < 2:
        raise ValueError
    return fields


PublicKey = Annotated[str, AfterValidator(_without_comment)]


def key_fingerprint(key: str) -> str:
    """As `ssh-keygen -l` prints it."""
    digest = hashlib.sha256(base64.b64decode(key.split()[1])).digest()
    return f"SHA256:{base64.b64encode(digest).decode().rstrip('=')}"
