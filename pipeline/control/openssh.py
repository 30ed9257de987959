"""Signs and verifies through OpenSSH's ssh-keygen, so that agents and hardware keys work."""

import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.errors import InputError, LifecloseError

NAMESPACE = "lifeclose"
"""It is signed too, so that a signature made for git or a login cannot pass for an approval."""


def sign(message: bytes, key: Path) -> bytes:
    """ssh-keygen keeps the terminal, to ask for a passphrase or a touch."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "entry")
        path.write_bytes(message)
        command = [*_ssh_keygen("sign"), "-q", "-f", str(key.absolute()), str(path)]
        if subprocess.run(command, check=False).returncode:
            remedy = "Name a private key, or the .pub file of one that your SSH agent holds."
            raise InputError(key, "", "ssh-keygen did not sign, so nothing is recorded", remedy)
        return path.with_suffix(".sig").read_bytes()


@cache
def is_signed(message: bytes, signature: bytes, keys: frozenset[str]) -> bool:
    """By any one of these public keys."""
    with TemporaryDirectory() as folder:
        allowed, signed = Path(folder, "allowed_signers"), Path(folder, "entry.sig")
        allowed.write_bytes("".join(f"approver {key}\n" for key in keys).encode())
        signed.write_bytes(signature)
        command = [*_ssh_keygen("verify"), "-f", str(allowed), "-I", "approver", "-s", str(signed)]
        verdict = subprocess.run(command, input=message, capture_output=True, check=False)
    return verdict.returncode == 0


def _ssh_keygen(operation: str) -> list[str]:
    if program := shutil.which("ssh-keygen"):
        return [program, "-Y", operation, "-n", NAMESPACE]
    raise LifecloseError(
        "This office signs its approvals, and ssh-keygen was not found. "
        "Install OpenSSH's client, version 8.2 or later."
    )
