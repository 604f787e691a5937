"""A TCP relay on loopback that can stop forwarding and yet keep its sockets open, as a stalled proxy does."""

import socket
from contextlib import suppress
from threading import Event, Thread


class Relay:
    """Forwards `port` to the server's port, inside a `with` block."""

    def __init__(self, server):
        self._target = server.port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets = []
        self._stalled = Event()

    def __enter__(self):
        Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for end in (self._listener, *self._sockets):
            _hang_up(end)
            end.close()

    def url(self, direct_url):
        return direct_url.replace(f":{self._target}/", f":{self.port}/")

    def stall(self, new_ones_too=False):
        """The open connections go silent for good. New ones work, unless told otherwise."""
        self._stalled.set()
        if not new_ones_too:
            self._stalled = Event()

    def _accept(self):
        with suppress(OSError):
            while True:
                self._sockets.append(client := self._listener.accept()[0])
                try:
                    self._sockets.append(server := socket.create_connection(("127.0.0.1", self._target)))
                except OSError:
                    _hang_up(client)
                    continue
                for ends in ((client, server), (server, client)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    Thread(target=_forward, args=(*ends, self._stalled), daemon=True).start()


def _forward(source, sink, stalled):
    with suppress(OSError):
        while (data := source.recv(65536)) and not stalled.is_set():
            sink.sendall(data)
    if not stalled.is_set():
        _hang_up(source)
        _hang_up(sink)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
