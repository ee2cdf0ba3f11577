"""Lists the public surface as lines, to which later releases may only add. At a release, save them beside this file:

python -m tests.promises.surface > tests/promises/surface-VERSION.txt
"""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

import click
import pytest

from app.cli import sabi
from app.search import search
from app.web import create_app
from models import tables
from models.catalogue import open_catalogue
from tests.libraries import run
from tests.models.make_fixture import RELEASES, restore

PYTHON_NAMES = (
    "app.cli.main",
    "app.search.search",
    "app.search.similar",
    "app.web.create_app",
    "indexer.analysis.chords.decoding.recognise_chords",
    "indexer.analysis.chords.hiraga.recognise_chords",
    "indexer.analysis.key.profiles.estimate_key",
    "indexer.analysis.key.tonality.find_tonality",
    "indexer.analysis.spectra.spectra_of",
    "indexer.pipeline.index_library",
    "indexer.processes.LocalExecutor",
    "models.catalogue.open_catalogue",
)
_COMMANDS = ("search chords:C", "similar 3", "show 3", "show 1", "status", "works", "compare 1", "theme 1 1-4")
_REQUESTS = (
    *(("GET", f"/api/{path}", None) for path in ("search?q=chords:C", "suggestions?q=cal", "searches", "scores")),
    *(("GET", f"/api/{path}", None) for path in ("chords/next?q=C", "chords/commonest", "status", "status/progress")),
    *(("GET", f"/api/tracks/3{path}", None) for path in ("", "/similar", "/waveform", "/sheet")),
    *(("GET", f"/api/works{path}", None) for path in ("", "/1", "/1/melodies", "/1/comparison")),
    ("GET", "/api/works/1/theme?start_s=0&end_s=8", None),
    ("GET", "/api/tracks/99", None),
    ("POST", "/api/searches", {"query": "bright"}),
    ("DELETE", "/api/searches/1", None),
    ("PUT", "/api/tracks/4/corrections", {"corrections": {"tempo": "92"}}),
    ("POST", "/api/works", {"track_ids": [1, 2]}),
    ("PUT", "/api/works/1/title", {"title": "Another"}),
)
_QUERIES = (
    *(
        "bright, up-tempo",
        "calm not bright -artist:enya",
        "sad",
        "明るい曲",
        '"bright eyes"',
        "bjork",
        "like:3 by:rhythm",
    ),
    *('chords:"C G Am F" transpose:no', "chords:4536 in:refrain", "bpm:120 year:1990s key:8A", "tempo:>140 mood:calm"),
    "title:a album:b composer:c genre:d",
)


def surface(home, monkeypatch):
    restore(RELEASES / "schema-0010.db.xz", home, monkeypatch)
    catalogue = open_catalogue()
    lines = {*_commands(), *_python_names(), *_routes(create_app(catalogue))}
    lines |= {f"query {query} means {search(catalogue, query)['understood']}" for query in _QUERIES}
    catalogue.engine.dispose()
    return sorted(lines)


def _commands():
    context = click.Context(sabi)
    for name in sabi.list_commands(context):
        parameters = sabi.get_command(context, name).params
        yield f"sabi {name} requires {sum(parameter.required for parameter in parameters)} arguments"
        for option in (parameter for parameter in parameters if isinstance(parameter, click.Option)):
            for spelling in option.opts:
                yield f"sabi {name} {spelling}{'' if option.is_flag else ' VALUE'}"
                yield from (f"sabi {name} {spelling} {choice}" for choice in getattr(option.type, "choices", ()))
    for words in _COMMANDS:
        yield from _keys(f"sabi {words} --json: ", json.loads(run(*words.split(), "--json").stdout))
    yield from _keys("sabi export: ", [json.loads(line) for line in run("export").stdout.splitlines()])


def _routes(app):
    for rule in app.url_map.iter_rules():
        yield from (f"{method} {rule.rule}" for method in rule.methods - {"HEAD", "OPTIONS"})
    for method, address, body in _REQUESTS:
        response = app.test_client().open(address, method=method, json=body)
        yield from _keys(f"{method} {address} {response.status_code}: ", response.json)


def _keys(place, value):
    """Each key's path, and the type of its values."""
    if isinstance(value, dict):
        for key, inner in value.items():
            inside = f"{place}.{key}".replace(".children[].children", ".children")
            yield inside
            yield from _keys(inside, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{place}[]", inner)
    elif value is not None:
        yield f"{place} is {({str: 'text', bool: 'true or false'}).get(type(value), 'a number')}"


def _python_names():
    for name in PYTHON_NAMES:
        parameters = inspect.signature(resolve_name(name)).parameters.values()
        yield f"{name} requires {[one.name for one in parameters if one.default is one.empty]}"
        for place, one in enumerate(parameters):
            yield f"{name} takes {one.name}" + ("" if one.kind is one.KEYWORD_ONLY else f" at {place}")
    for name, mapped in ((mapped.__name__, mapped) for mapped in tables.Base.__subclasses__()):
        yield from (f"models.tables.{name}.{column} in {mapped.__tablename__}" for column in mapped.__mapper__.c.keys())  # noqa: SIM118


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print(*surface(Path(scratch), pytest.MonkeyPatch()), sep="\n")
