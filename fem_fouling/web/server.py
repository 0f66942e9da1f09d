"""`serve`: a local page for the cases in a folder."""

import errno
import os
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path

from werkzeug.serving import WSGIRequestHandler, make_server

from fem_fouling.commands.api.command import command, wrong_type
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.results.serve import ServeResult
from fem_fouling.terminal import show
from fem_fouling.web.app import create_app
from fem_fouling.web.folder import Folder
from fem_fouling.web.runs import Runs

LOOPBACK, USUAL_PORT = "127.0.0.1", 8765  # a port that needs no privilege, and that no common service takes


class _QuietHandler(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """Log nothing: the page asks for progress twice a second."""


@command
def serve(directory: StrPath = ".", *, port: int | None = None) -> ServeResult:
    """Print the address of a local page for the cases in a folder, and serve it until Ctrl-C.

    Args:
        directory: The one folder that the page reads and writes. It is made if it does not exist.
        port: On 127.0.0.1, or 0 for any that is free. By default 8765, or another if that is taken.

    Returns:
        The address, and the results that were written.

    Raises:
        InputError: If the folder or the port cannot be used.
    """
    if not isinstance(directory, str | os.PathLike):
        raise wrong_type("directory", "a path", directory)
    with _listen(port) as listener, closing(Folder(Path(directory))) as folder, closing(Runs()) as runs:
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        app = create_app(folder, runs)
        server = make_server(LOOPBACK, 0, app, True, request_handler=_QuietHandler, fd=listener.fileno())
        with suppress(KeyboardInterrupt):
            show(f"Open {address} in a browser. It works in {folder.root}. Ctrl-C stops it.", sys.stdout)
            server.serve_forever()
    return ServeResult(address, folder.root, runs.results)


def _listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"--port ({port}) must be from 0 to 65535.")
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = "another program uses it" if error.errno == errno.EADDRINUSE else "it is not allowed"
        raise InputError(
            f"cannot listen on port {port}: {cause}. Choose another, or leave out --port."
        ) from None
