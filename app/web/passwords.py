"""Checking a password, ever more slowly after wrong guesses."""

import hashlib
import hmac
import threading
import time
from dataclasses import dataclass, field

from flask import current_app, request
from werkzeug.exceptions import TooManyRequests

_FIRST_DELAY_S, _LONGEST_DELAY_S = 0.1, 2.0
# This bounds the threads that guesses can hold.
_LONGEST_WAIT_S = 6.0
_FORGOTTEN_AFTER_S, _MOST_ADDRESSES = 300, 1000


def are_equal(ours: str, theirs: str) -> bool:
    """Digests are of one length, so that the time taken does not tell the password's."""
    one, other = (hashlib.sha256(text.encode(errors="surrogatepass")).digest() for text in (ours, theirs))
    return hmac.compare_digest(one, other)


def judged(is_right: bool) -> bool:
    """Returns `is_right` when it is this request's turn."""
    time.sleep(current_app.extensions["guesses"].wait_s(request.remote_addr or "", is_right, time.monotonic()))
    return is_right


@dataclass
class Guesses:
    _by_address: dict[str, tuple[int, float]] = field(default_factory=dict)
    """How many were wrong, and when the last of them is answered."""
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def wait_s(self, address: str, is_right: bool, now: float) -> float:
        """A right guess waits behind the wrong ones, or a quick answer would give it away among many sent at once."""
        with self._lock:
            wrong, free_at = self._by_address.get(address, (0, now))
            if free_at - now > _LONGEST_WAIT_S:
                raise TooManyRequests("Too many wrong passwords came from this address. Wait a few seconds.")
            if not is_right:
                wrong = 1 + wrong * (now - free_at < _FORGOTTEN_AFTER_S)
                free_at = max(now, free_at) + min(_FIRST_DELAY_S * wrong, _LONGEST_DELAY_S)
                self._by_address.pop(address, None)
                self._by_address[address] = wrong, free_at
                if len(self._by_address) > _MOST_ADDRESSES:
                    del self._by_address[next(iter(self._by_address))]
            return max(0, free_at - now)
