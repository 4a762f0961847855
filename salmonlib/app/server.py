"""Serve the page with Voilà, to this machine and the holder of a token alone."""

import asyncio
import logging
import os
import secrets
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import RequestHandler
from traitlets.config import Config
from voila.app import Voila

from salmonlib.app.uploads import MESSAGE_BYTES
from salmonlib.errors import SalmonlibError

LOOPBACK = "127.0.0.1"
_HERE = Path(__file__).parent
# For a page that went away without saying so. One that is still open is never ended.
_ABANDONED_SECONDS = 3600


class _ThisPython(KernelSpecManager):
    """The user's other kernels may lack salmonlib, so none is looked for."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


class _Refusal(RequestHandler):
    def get(self) -> None:
        self.set_status(403)
        self.finish("Open the whole address that salmonlib app printed, with its token.")


class _Server(Voila):
    sockets: list[Any]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(_HERE / "templates"))

    def init_handlers(self) -> list[Any]:
        return [("/login", _Refusal), *super().init_handlers()]

    def listen(self) -> None:
        HTTPServer(self.app).add_sockets(self.sockets)
        self.ioloop = IOLoop.current()
        try:
            with suppress(KeyboardInterrupt):
                self.ioloop.start()
        finally:
            self.stop()


def serve(port: int, announce: Callable[[str], None], *, browser: bool = True) -> None:
    """Serve until interrupted. Port 0 takes any that is free; `announce` is told the address."""
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        cause = f"cannot listen on port {port}: {error.strerror}; choose another with --port"
        raise SalmonlibError(cause) from None
    port, token = sockets[0].getsockname()[1], secrets.token_hex(24)
    address = f"http://{LOOPBACK}:{port}/?token={token}"
    with TemporaryDirectory(prefix="salmonlib-app-", ignore_cleanup_errors=True) as scratch:
        # Kernels inherit this, so an upload goes with the folder even if its kernel is killed.
        os.environ["TMPDIR"] = scratch
        server = _Server(
            config=_configuration(),
            config_file_paths=[],
            notebook_path=str(_HERE / "notebook.ipy"),
            connection_dir_root=scratch,
            ip=LOOPBACK,
            port=port,
            token=token,
            log_level=logging.ERROR,
            tornado_settings={
                "allow_remote_access": False,
                "websocket_max_message_size": MESSAGE_BYTES,
                "ws_ping_timeout": 30_000,  # Tornado cuts a longer one to this, with a warning.
                "log_function": lambda handler: None,  # A logged address would hold the token.
            },
        )
        server.sockets = sockets
        server.initialize([])
        asyncio.set_event_loop(asyncio.new_event_loop())
        announce(address)
        if browser:
            _open(address, Path(scratch))
        server.start()


def _configuration() -> Config:
    voila = {
        "extension_language_mapping": {".ipy": "python"},
        "extension_allowlist": [
            "@jupyter-widgets/jupyterlab-manager",
            "@voila-dashboards/widgets-manager8",
        ],
        "kernel_spec_manager_class": _ThisPython,
        "file_allowlist": [],
    }
    kernels = {"cull_idle_timeout": _ABANDONED_SECONDS}
    return Config({"VoilaConfiguration": voila, "MappingKernelManager": kernels})


def _open(address: str, private: Path) -> None:
    """By way of a private file, because other users can read a browser's command line."""
    door = private / "open.html"
    door.write_text(f'<meta http-equiv="refresh" content="0;url={address}">', encoding="utf-8")
    Thread(target=webbrowser.open, args=[door.as_uri()], daemon=True).start()
