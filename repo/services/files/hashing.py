"""A SHA-256 whose state can be saved and resumed in another process, unlike hashlib's.

It calls the OpenSSL that hashlib itself has loaded, whose state is a public structure.
"""

import ctypes
import hashlib
import importlib
from functools import cache

_STATE_BYTES = 112  # sizeof(SHA256_CTX)


class ResumableSha256:
    def __init__(self, state: str = "") -> None:
        self._library = _openssl()
        self._state = ctypes.create_string_buffer(bytes.fromhex(state), _STATE_BYTES)
        self._plain = hashlib.sha256()
        if state and not self._library:
            raise RuntimeError("This Python cannot go on with a checksum that another has begun.")
        if self._library and not state:
            self._library.SHA256_Init(self._state)

    @property
    def state(self) -> str:
        """The state in hex. Empty without OpenSSL, so that the file must be hashed in one pass."""
        return self._state.raw.hex() if self._library else ""

    def update(self, data: bytes) -> None:
        if self._library:
            self._library.SHA256_Update(self._state, data, ctypes.c_size_t(len(data)))
        else:
            self._plain.update(data)

    def hexdigest(self) -> str:
        if not self._library:
            return self._plain.hexdigest()
        digest = ctypes.create_string_buffer(32)
        self._library.SHA256_Final(digest, ctypes.create_string_buffer(self._state.raw))
        return digest.raw.hex()


@cache
def _openssl() -> ctypes.CDLL | None:
    try:
        library = ctypes.CDLL(importlib.import_module("_hashlib").__file__)
    except (ImportError, AttributeError, OSError):
        return None
    return library if hasattr(library, "SHA256_Init") else None
