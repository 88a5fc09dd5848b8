import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from evalclust.datasets._sources import download as _download


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        params = dict(parse_qsl(address.query))
        self.server.requests.append((address.path, params))
        status, body, *headers = self.server.answer(params)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | dict(headers)).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A local server. Its `answer(params)` gives the status, the body and any (name, value) headers."""
    monkeypatch.setattr(_download, "_PAUSES", (0, 0))
    monkeypatch.setenv("EVALCLUST_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as local:
        local.requests, local.cache = [], tmp_path / "cache"
        local.url = f"http://127.0.0.1:{local.server_port}/"
        local.handle_error = lambda *_: None  # Some clients hang up on purpose.
        thread = threading.Thread(target=local.serve_forever, args=(0.01,))
        thread.start()
        yield local
        local.shutdown()
        thread.join()
