"""The PostgreSQL server and the Dask cluster that `.ci/with-servers` starts."""

import os
import uuid
from contextlib import contextmanager

import pytest
from sqlalchemy import make_url

POSTGRES = os.environ.get("SABI_TEST_POSTGRES")
SCHEDULER = os.environ.get("SABI_TEST_SCHEDULER")
needs_postgres = pytest.mark.skipif(not POSTGRES, reason="needs PostgreSQL: make test-all")
needs_dask = pytest.mark.skipif(not SCHEDULER, reason="needs a Dask cluster: make test-all")


@contextmanager
def database(template_url=None, options=""):
    """The URL of a new database, which is dropped afterwards."""
    import psycopg

    name, template = f"sabi_test_{uuid.uuid4().hex}", make_url(template_url).database if template_url else "template0"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template} {options}")
        try:
            yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
