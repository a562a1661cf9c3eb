"""A small Schema Registry on loopback, after its documented REST API, and a producer's framing."""

import base64
import io
import json
import re
import ssl
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import fastavro

TIME = {"type": "long", "logicalType": "timestamp-millis"}
DATE = {"type": "int", "logicalType": "date"}


def record_of(record_name, /, **fields):
    listed = [{"name": name, "type": kind} for name, kind in fields.items()]
    return {"type": "record", "name": record_name, "fields": listed}


def array_of(items):
    return {"type": "array", "items": items}


def avro(schema, value):
    body = io.BytesIO()
    fastavro.schemaless_writer(body, schema, value)
    return body.getvalue()


def framed(schema_id, payload):
    return b"\0" + schema_id.to_bytes(4) + payload


class SchemaRegistry:
    """While `status` is set it gives only that. `asked` lists the paths of all requests."""

    def __init__(self, login=None, certificate=None):
        self.login, self.status, self.asked, self.entries = login, None, [], []
        registry = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                registry.asked.append(self.path)
                status, answer = registry._answer(self.path, self.headers["authorization"])
                self.send_response(status)
                self.send_header("content-type", "application/vnd.schemaregistry.v1+json")
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        # A port may be used again, and clients remember by address: so each has a path of its own.
        self._root = f"/{uuid.uuid4().hex}"
        scheme = "https" if certificate else "http"
        self.url = f"{scheme}://127.0.0.1:{self._server.server_port}{self._root}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def register(self, schema, kind=None, subject="values", references=()):
        """Its id. `references` are subjects, whose first versions are meant."""
        entry = {
            "id": len(self.entries) + 1,
            "guid": str(uuid.uuid4()),
            "subject": subject,
            "version": 1 + sum(each["subject"] == subject for each in self.entries),
            "schema": schema if isinstance(schema, str) else json.dumps(schema),
        }
        if kind:
            entry["schemaType"] = kind
        if references:
            entry["references"] = [{"name": n, "subject": n, "version": 1} for n in references]
        self.entries.append(entry)
        return entry["id"]

    def serialize(self, schema, value):
        return framed(self.register(schema), avro(schema, value))

    def guid_header(self, schema_id):
        return ("__value_schema_id", b"\1" + uuid.UUID(self.entries[schema_id - 1]["guid"]).bytes)

    def _answer(self, target, authorization):
        _, _, path, query, _ = urlsplit(target)
        if self.status:
            return self.status, {"error_code": self.status * 100 + 1, "message": "Failed"}
        if self.login and authorization != f"Basic {base64.b64encode(self.login).decode()}":
            return 401, {"error_code": 401, "message": "Unauthorized"}
        if not path.startswith(self._root):
            return 404, "no such page"
        path = path.removeprefix(self._root)
        if path == "/schemas":
            start, count = (int(parse_qs(query)[name][0]) for name in ("offset", "limit"))
            return 200, self.entries[start : start + count]
        by_id = re.fullmatch(r"/schemas/(id|guid)s/([^/]+)", path)
        by_subject = re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path)
        for entry in self.entries:
            if by_id and str(entry[by_id[1]]) == by_id[2]:
                return 200, {
                    n: entry[n] for n in ("schema", "schemaType", "references") if n in entry
                }
            version = (entry["subject"], str(entry["version"]))
            if by_subject and version == (unquote(by_subject[1]), by_subject[2]):
                return 200, entry
        return 404, {"error_code": 40403, "message": "Schema not found"}
