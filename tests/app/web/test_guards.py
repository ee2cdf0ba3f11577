import mimetypes
import random
import re
import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from flask import request
from waitress import create_server

from app.cli.serve import ServerOptions, access_for
from app.web import create_app
from app.web.background import stop_background
from app.web.guards import Access
from models.errors import SabiError

OPTIONS = {"port": 0, "password_file": None, "proxy_checks_password": False, "allow_host": (), "url_prefix": ""}


def access(host="127.0.0.1", **changes):
    return access_for(ServerOptions(host, **OPTIONS | changes))


def client_of(catalogue, granted=None):
    app = create_app(catalogue, granted)
    app.add_url_rule("/api/echo", "echo", lambda: {"bytes": len(request.data)}, methods=["POST"])
    return app.test_client()


@pytest.fixture(autouse=True)
def no_password(monkeypatch):
    monkeypatch.delenv("SABI_PASSWORD", raising=False)


def test_only_loopback_and_allowed_names_are_answered(catalogue):
    client = client_of(catalogue, access(allow_host=("Music.Example",)))
    hosts = dict.fromkeys(("localhost:8765", "127.0.0.1", "[::1]:80", "music.example:443"), 200)
    hosts |= dict.fromkeys(("other.example", "localhost.other.example", "192.0.2.1", "localhost@x", "["), 403)
    assert {host: client.get("/api/status", headers={"Host": host}).status_code for host in hosts} == hosts


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "https://behind.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_writes_come_only_from_our_own_pages(catalogue, headers, status):
    assert client_of(catalogue).post("/api/echo", headers=headers).status_code == status


def test_a_large_score_passes_and_more_is_refused(catalogue):
    client = client_of(catalogue)
    assert client.post("/api/echo", data=bytes(5_400_000)).json == {"bytes": 5_400_000}
    response = client.post("/api/echo", data=bytes(8_000_001))
    assert (response.status_code, response.json) == (413, {"error": "A request can be 8 MB at most."})


def test_another_address_needs_a_password_or_a_proxy(tmp_path, monkeypatch):
    for host in ("0.0.0.0", "::", "", "192.0.2.1", "music.example"):
        with pytest.raises(SabiError, match="needs a password"):
            access(host)
    assert access("0.0.0.0", proxy_checks_password=True).password is None
    monkeypatch.setenv("SABI_PASSWORD", "from the environment")
    assert access("0.0.0.0").password == "from the environment"
    (tmp_path / "password").write_bytes(b"from a file\r\n")
    assert access("0.0.0.0", password_file=tmp_path / "password").password == "from a file"


def test_the_password_guards_everything(catalogue):
    client = client_of(catalogue, Access(password="sábi"))
    for address in ("/status", "/api/status", "/static/js/main.js"):
        assert client.get(address, auth=("anyone", "sábi")).status_code == 200
        assert client.get(address, auth=("anyone", "sabi")).status_code == 401
        for header in ("", "Basic é", "Basic /w==", "Bearer x"):
            assert client.get(address, headers={"Authorization": header}).www_authenticate.type == "basic"


def test_modules_are_scripts_whatever_the_system_says(catalogue):
    mimetypes.add_type("text/plain", ".js")
    assert client_of(catalogue).get("/static/js/main.js").mimetype == "text/javascript"


@pytest.mark.parametrize(("strips", "tells"), [(True, False), (False, False), (True, True)])
def test_it_works_behind_a_proxy_under_a_sub_path(catalogue, strips, tells):
    server = create_server(create_app(catalogue, access(url_prefix="" if tells else "my/music/")), listen="127.0.0.1:0")

    def get(port, path, **headers):
        connection = HTTPConnection("127.0.0.1", int(port))
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.removeprefix("/my/music") if strips else self.path
            status, body = get(server.effective_port, path, **{"X-Forwarded-Prefix": "/my/music"} if tells else {})
            self.send_response(status if self.path.startswith("/my/music/") else 404)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        for run in (server.run, proxy.serve_forever):
            threading.Thread(target=run, daemon=True).start()
        page = get(proxy.server_port, "/my/music/status")[1].decode()
        links = set(re.findall(r'(?:href|src)="(/[^"]*)"', page))
        statuses = {link: get(proxy.server_port, link)[0] for link in links}
        proxy.shutdown()
    server.task_dispatcher.shutdown()
    assert {"/my/music/", "/my/music/static/js/main.js"} <= links
    assert statuses == dict.fromkeys(links, 200)


NUMBERS = ["0", "1", "9", "-1", "1.5", "nan", "inf", "1e999", "999999999", "2147483648", "9" * 18, "9" * 5000, "%D9%A3"]
TEXTS = ["", "%00", "%ff", "%0d%0a", "%ED%A0%80", "..%2F..", "%25", "%22", "%C2%B2", "1,2", "calm", "C+G", "x" * 3000]
VALUES = [None, True, 1, 9, -1, 2**31, 10**30, 1e308, "", "\0", "\ud800", "x" * 5000, [], [1, 9], [10**30, None], {}]


def names_in_the_web_app():
    """The arguments and JSON fields that the views read, singly or in a loop over a pair."""
    sources = "".join(
        path.read_text(encoding="utf-8") for path in sorted((Path(__file__).parents[3] / "app/web").rglob("*.py"))
    )
    singles = re.findall(r'(?:args|get|getlist|field|number)[(\[]"([a-z_]+)"', sources)
    pairs = re.findall(r'for \w+ in \("([a-z_]+)", "([a-z_]+)"\)', sources)
    return sorted(set(singles).union(*pairs)), pairs


def test_no_request_gives_a_500_or_lacks_the_security_headers(demo):
    app, rng = create_app(demo), random.Random(4)
    names, pairs = names_in_the_web_app()
    stop_background(app)
    client, broken = app.test_client(), []
    assert {"q", "limit"} <= set(names)

    def ask(method, path, query="", **options):
        response = client.open(path, method=method, environ_overrides={"QUERY_STRING": query}, **options)
        if response.status_code >= 500 or "default-src 'none'" not in response.headers["Content-Security-Policy"]:
            broken.append(f"{method} {path[:60]}?{query[:80]} {str(options)[:200]}")

    # Writes come last, since they may take away what the others read.
    for rule in sorted(app.url_map.iter_rules(), key=lambda rule: "GET" not in rule.methods):
        real = re.sub("<[^>]+>", "1", rule.rule)
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            for odd in rng.sample(NUMBERS + TEXTS, 16) if rule.arguments else ():
                ask(method, re.sub("<[^>]+>", odd, rule.rule))
            ask(method, real, "q=\xff")
            if method == "GET":
                for name in names:
                    ask(method, real, f"{name}={rng.choice(NUMBERS + TEXTS)}")
                for pair in pairs * 2:
                    ask(method, real, "&".join(f"{name}={rng.choice(NUMBERS)}" for name in pair))
            else:
                ask(method, real, data="[" * 100_000, content_type="application/json")
                for value in VALUES:
                    ask(method, real, json=dict.fromkeys(names, value))
                    ask(method, real, json={name: rng.choice(VALUES) for name in names})
        for method in ("HEAD", "OPTIONS", "PATCH", "BREW"):
            ask(method, real)
    assert broken == []
