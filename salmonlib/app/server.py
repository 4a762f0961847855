"""Serve the page with Voilà, to this machine and the holder of a token alone."""

import asyncio
import logging
import os
import secrets
import signal
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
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
# For a page that never finished loading. One that is still open is never ended.
_ABANDONED_SECONDS = 3600
# A page that is still open connects again within this time.
_GRACE_SECONDS = 5


class _ThisPython(KernelSpecManager):
    """The user's other kernels may lack salmonlib, so none is looked for."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


class _KernelForEachPage(AsyncMappingKernelManager):
    """A kernel holds its page's upload, and so ends when the page's connection does.

    Voilà's own request for that lacks a cookie and is refused; a browser that crashes makes none.
    """

    def notify_disconnect(self, kernel_id: str) -> None:
        super().notify_disconnect(kernel_id)
        IOLoop.current().call_later(_GRACE_SECONDS, self._end_if_alone, kernel_id)

    async def _end_if_alone(self, kernel_id: str) -> None:
        if kernel_id in self and not self.kernel_model(kernel_id)["connections"]:
            await self.shutdown_kernel(kernel_id, now=True)


class _Refusal(RequestHandler):
    def get(self) -> None:
        self.set_status(403)
        self.finish("Open the whole address that salmonlib app printed, with its token.")


class _Server(Voila):
    sockets: list[Any]
    on_listening: Callable[[], None]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(_HERE / "templates"))

    def init_handlers(self) -> list[Any]:
        return [("/login", _Refusal), *super().init_handlers()]

    def listen(self) -> None:
        HTTPServer(self.app).add_sockets(self.sockets)
        self._loop = asyncio.get_event_loop()
        # SIGHUP comes from a terminal that closes, unless `nohup` has shut it out.
        for name in ("SIGTERM", "SIGHUP"):
            if (number := getattr(signal, name, 0)) and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._on_signal)
        try:
            with suppress(KeyboardInterrupt):
                self.on_listening()
                self._loop.run_forever()
        finally:
            self.stop()

    def _on_signal(self, number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # A second one would cut the clearing up short.
        self._loop.call_soon_threadsafe(self._loop.stop)

    def stop(self) -> None:
        """A kernel has nothing to save, and one in mid-run would be slow to end itself."""
        self._loop.run_until_complete(self.kernel_manager.shutdown_all(now=True))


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
        # Kernels inherit this, so what they leave goes with the folder, even if they are killed.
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
                # No pings: nothing on loopback drops a quiet line, and a late reply would close it.
                "ws_ping_interval": 0,
                "log_function": lambda handler: None,  # A logged address would hold the token.
            },
        )

        def on_listening() -> None:
            announce(address)
            if browser:
                _open(address, Path(scratch))

        server.sockets, server.on_listening = sockets, on_listening
        server.initialize([])
        asyncio.set_event_loop(asyncio.new_event_loop())
        server.start()


def _configuration() -> Config:
    voila = {
        "extension_language_mapping": {".ipy": "python"},
        "extension_allowlist": [
            "@jupyter-widgets/jupyterlab-manager",
            "@voila-dashboards/widgets-manager8",
        ],
        "kernel_spec_manager_class": _ThisPython,
        "multi_kernel_manager_class": _KernelForEachPage,
        "file_allowlist": [],
    }
    kernels = {
        "cull_idle_timeout": _ABANDONED_SECONDS,
        # Other users of the machine can reach a kernel's ports.
        "transport_encryption": "auto" if zmq.has("curve") else "disabled",
    }
    # A kernel that died is not started again: it would lack the page's widgets.
    restarts = {"restart_limit": 0}
    return Config(
        {"VoilaConfiguration": voila, "MappingKernelManager": kernels, "KernelRestarter": restarts}
    )


def _open(address: str, private: Path) -> None:
    """By way of a private file, because other users can read a browser's command line."""
    door = private / "open.html"
    door.write_text(f'<meta http-equiv="refresh" content="0;url={address}">', encoding="utf-8")
    Thread(target=webbrowser.open, args=[door.as_uri()], daemon=True).start()
