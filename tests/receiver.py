"""A webhook receiver for tests."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


class Receiver(HTTPServer):
    """Answers with the statuses in `replies`, then with 200. `received` holds what it accepted."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hooks/secret-token"
        self.settings = f'[webhook]\nurl = "{self.url}"\n'
        self.replies, self.received, self.retry_after = [], [], None

    @classmethod
    @contextmanager
    def serving(cls):
        with cls() as server:
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            yield server
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.replies.pop(0) if self.server.replies else 200
        if status == 200:
            self.server.received.append(body | {"key": self.headers["Idempotency-Key"]})
        self.send_response(status)
        self.send_header("Content-Length", "0")
        if self.server.retry_after and status != 200:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()

    def log_message(self, *_):
        pass
