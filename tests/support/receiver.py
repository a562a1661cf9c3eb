"""A webhook receiver on loopback: receiver.py PORT SECRET FILE. It logs each POST that it verifies.

It answers with the status in the file named as its path, if there is one beside FILE.
"""

import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from standardwebhooks import Webhook


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        message = Webhook(secret).verify(body, dict(self.headers))
        orders = Path(log).parent / f"{self.path[1:]}.status"
        status = int(orders.read_text()) if orders.exists() else 204
        entry = {"path": self.path[1:], "status": status, "id": self.headers["webhook-id"]}
        with Path(log).open("a") as file:
            file.write(json.dumps(entry | message) + "\n")
        self.send_response(status)
        self.send_header("location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    port, secret, log = sys.argv[1:]
    ThreadingHTTPServer(("127.0.0.1", int(port)), Receiver).serve_forever()
