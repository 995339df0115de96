"""Rerun's web viewer on this machine alone, with no way out to the network."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.client import HTTPConnection
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode

from fep_core.errors import FepError

LOOPBACK = "127.0.0.1"

_FILES = ("index.html", "re_viewer.js", "re_viewer_bg.wasm", "favicon.ico")
_REMOTE_LINK = re.compile(rb'<link\b[^>]*href="https?://[^>]*>')  # Rerun's page fetches a font
_POLICY = f"default-src http://{LOOPBACK}:* data: blob: 'unsafe-inline' 'unsafe-eval'"
_CONFIG = "XDG_CONFIG_HOME"


@contextmanager
def without_usage_data() -> Iterator[None]:
    """Rerun's only switch is a file. This process gets its own, and the user's is left alone."""
    users = os.environ.get(_CONFIG)
    with TemporaryDirectory(prefix="fep-") as folder:
        file = Path(folder, "rerun", "analytics.json")
        file.parent.mkdir()
        paths = {"config_file_path": str(file), "data_dir_path": str(file.parent)}
        file.write_text(json.dumps({"analytics_enabled": False, "analytics_id": "", **paths}))
        os.environ[_CONFIG] = folder
        try:
            yield
        finally:
            os.environ.pop(_CONFIG)
            os.environ.update({_CONFIG: users} if users is not None else {})


class Site:
    """A folder with the viewer's files, served until `close`. Recordings may be put beside them."""

    def __init__(self, port: int) -> None:
        self._users_environment = dict(os.environ)
        self._temporary = TemporaryDirectory(prefix="fep-view-")
        self.folder = Path(self._temporary.name)
        try:
            self._server = _Server((LOOPBACK, port), partial(_Handler, directory=self.folder))
        except OSError as error:
            self._temporary.cleanup()
            raise FepError(f"cannot serve on port {port}: {error.strerror}") from None
        self.root = f"http://{LOOPBACK}:{self._server.server_port}/"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def open(self, source: str) -> None:
        """Print the address at which the viewer shows `source`, and start a browser on it."""
        _copy_viewer(self.folder)
        query = {"url": source, "hide_welcome_screen": "", "persist": "0", "theme": "light"}
        address = f"{self.root}?{urlencode(query, safe=':/')}"
        print(address, flush=True)
        if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
            subprocess.Popen(
                [sys.executable, "-m", "webbrowser", "-t", address],
                env=self._users_environment,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is not for the browser
            )

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()
        self._temporary.cleanup()


class _Server(ThreadingHTTPServer):
    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # a tab was closed while it loaded
            super().handle_error(request, client_address)


class _Handler(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Content-Security-Policy", _POLICY)
        super().end_headers()

    def list_directory(self, path: Any) -> None:
        """A recording's name is known only to whoever has the address."""
        self.send_error(404)

    def log_message(self, *_: Any) -> None:
        pass


def _copy_viewer(folder: Path) -> None:
    """Rerun gives out the viewer's files only through a server of its own."""
    import rerun as rr

    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    rr.serve_web_viewer(bind_ip=LOOPBACK, web_port=port, open_browser=False)
    connection = HTTPConnection(LOOPBACK, port)
    for name in _FILES:
        connection.request("GET", f"/{name}")
        content = connection.getresponse().read()
        is_page = name.endswith(".html")
        (folder / name).write_bytes(_REMOTE_LINK.sub(b"", content) if is_page else content)
    connection.close()
