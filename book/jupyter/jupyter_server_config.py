"""Lets the upload page take files up to salmonlib's limit, in `make lab` and on Binder."""

from salmonlib.app.uploads import MESSAGE_BYTES

c.ServerApp.tornado_settings = {"websocket_max_message_size": MESSAGE_BYTES}  # noqa: F821
