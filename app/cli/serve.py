"""`sabi serve`."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from models.catalogue import Catalogue, open_catalogue
from models.errors import SabiError


def address_options(function: Callable[..., Any]) -> Callable[..., Any]:
    host = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
    port = click.option("--port", default=8765, show_default=True, type=click.IntRange(0, 65535), help="The port.")
    return host(port(function))


@click.command("serve")
@address_options
def command(host: str, port: int) -> None:
    """Serve the web app and the JSON API."""
    with serving(open_catalogue(), host, port):
        wait_until_stopped()


@contextmanager
def serving(catalogue: Catalogue, host: str, port: int) -> Iterator[None]:
    from waitress import create_server

    from app.web import create_app

    try:
        server = create_server(create_app(catalogue), host=host, port=port, threads=8)
    except (OSError, ValueError) as error:
        raise SabiError(f"Cannot listen on {host} port {port}: {error}. Choose another --host or --port.") from error
    threading.Thread(target=server.run, daemon=True).start()
    click.echo(f"Sabi is at http://{host}:{getattr(server, 'effective_port', port)}/ (Ctrl-C stops it)", err=True)
    yield


def wait_until_stopped() -> None:
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(3600)
