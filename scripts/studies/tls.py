"""Keeping one TLS connection's end from breaking the others.

A Dask worker's nanny hangs up without reading the scheduler's last reply. Newer versions of Python
and OpenSSL raise BrokenPipeError for that, and leave it in the thread's queue of errors. Every
connection of that thread then raises it too: https://github.com/python/cpython/issues/148594.
"""

import contextlib
import ssl
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def errors_kept_apart() -> Iterator[None]:
    plain = ssl.SSLContext.sslsocket_class
    ssl.SSLContext.sslsocket_class = _TidySocket
    try:
        yield
    finally:
        ssl.SSLContext.sslsocket_class = plain


def _tidy(method: Callable[..., Any]) -> Any:
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except OSError as error:
            if not isinstance(error, ssl.SSLError):  # those empty the queue themselves
                _empty_the_queue()
            raise

    return call


def _empty_the_queue() -> None:
    """Python has no function for this, but does it when it refuses a cipher."""
    with contextlib.suppress(ssl.SSLError):
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).set_ciphers("no-such-cipher")


class _TidySocket(ssl.SSLSocket):
    read = _tidy(ssl.SSLSocket.read)
    send = _tidy(ssl.SSLSocket.send)
    do_handshake = _tidy(ssl.SSLSocket.do_handshake)
