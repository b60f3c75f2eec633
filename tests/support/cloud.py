"""Loopback servers between the application and the emulators, or in place of a Google API."""

import http.client
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import grpc
import pytest
from google.cloud.datastore_v1 import types as datastore
from google.cloud.tasks_v2 import types as tasks

_UNLIMITED = [("grpc.max_send_message_length", -1), ("grpc.max_receive_message_length", -1)]


class _GrpcServer(grpc.GenericRpcHandler):
    def __init__(self):
        self._closing = threading.Event()
        self._server = grpc.server(ThreadPoolExecutor(8), handlers=[self], options=_UNLIMITED)
        self.host = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def service(self, details):
        return grpc.unary_unary_rpc_method_handler(
            lambda request, context: self.answer(details.method, request, context)
        )

    def close(self):
        self._closing.set()
        self._server.stop(None).wait()

    def break_down(self, fault, context):
        """`fault` is the name of a status, or "silence"."""
        if fault == "silence":
            self._closing.wait(context.time_remaining() + 0.05)
        context.abort(getattr(grpc.StatusCode, fault, grpc.StatusCode.CANCELLED), "made to fail")


class DatastoreRelay(_GrpcServer):
    """Passes calls to the emulator, counts them as Google bills them, and fails on request."""

    def __init__(self, emulator_host):
        self._channel = grpc.insecure_channel(emulator_host, options=_UNLIMITED)
        self.billed = Counter()
        self.stored = {}
        """About how many bytes each entity is billed for, its index entries included."""
        self.fault = None
        self.faulty_calls = None
        """The names of the calls that fail, such as {"Commit"}; None for all."""
        self.meddle = lambda name, request: None
        """Asked before each call; may return a fault for it."""
        self.lose_reply = lambda kinds: False
        """Asked after each commit, with the kinds that it wrote."""
        super().__init__()

    def close(self):
        super().close()
        self._channel.close()

    def answer(self, method, request, context):
        name = method.rpartition("/")[2]
        if self.fault and name in (self.faulty_calls or [name]):
            self.break_down(self.fault, context)
        if fault := self.meddle(name, request):
            self.break_down(fault, context)
        try:
            reply = self._channel.unary_unary(method)(request, timeout=60)
        except grpc.RpcError as error:
            context.abort(error.code(), error.details())
        if name == "Lookup":
            found = datastore.LookupResponse.pb().FromString(reply)
            self.billed["reads"] += len(found.found) + len(found.missing)
        elif name == "RunQuery":
            keys_only = datastore.RunQueryRequest.pb().FromString(request).query.projection
            results = datastore.RunQueryResponse.pb().FromString(reply).batch.entity_results
            self.billed["reads"] += 1 if keys_only else max(1, len(results))
        elif name == "Commit":
            mutations = datastore.CommitRequest.pb().FromString(request).mutations
            self.billed.update("deletes" if m.HasField("delete") else "writes" for m in mutations)
            for each in mutations:
                key = each.delete if each.HasField("delete") else each.upsert.key
                self.stored[key.path[0].kind, key.path[0].name] = _billed_bytes(each.upsert)
            if self.lose_reply({key.kind for m in mutations for key in m.upsert.key.path}):
                self.break_down("UNAVAILABLE", context)
        return reply


def _billed_bytes(entity):
    """Each indexed value is in two built-in indexes, beside the key and some 32 bytes."""
    values = [
        len(name) + value.ByteSize()
        for name, held in entity.properties.items()
        for value in held.array_value.values or [held]
        if value.string_value
    ]
    return entity.ByteSize() + sum(2 * (entity.key.ByteSize() + size + 32) for size in values)


class TasksApi(_GrpcServer):
    """CreateTask as Google documents it: a queue must exist, and a name is taken only once."""

    def __init__(self, queue_path):
        self._queue_path = queue_path
        self._names = set()
        self.waiting = []
        self.fault = None
        self.next_faults = []
        """One for each of the next calls."""
        super().__init__()

    def answer(self, method, request, context):
        assert method == "/google.cloud.tasks.v2.CloudTasks/CreateTask"
        if self.fault or self.next_faults:
            self.break_down(self.fault or self.next_faults.pop(0), context)
        asked = tasks.CreateTaskRequest.deserialize(request)
        if asked.parent != self._queue_path or not asked.task.name.startswith(asked.parent):
            context.abort(grpc.StatusCode.NOT_FOUND, "Queue does not exist.")
        if asked.task.name in self._names:
            context.abort(grpc.StatusCode.ALREADY_EXISTS, "The task name was used recently.")
        self._names.add(asked.task.name)
        self.waiting.append(asked.task)
        return tasks.Task.serialize(asked.task)


class HttpServer:
    """Answers with `answer(request, body)`: a status, headers and a body."""

    def __init__(self, answer):
        class Handler(BaseHTTPRequestHandler):
            def reply(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                if answered := answer(self, body):
                    status, headers, content = answered
                    self.send_response(status)
                    for name, value in {**headers, "Content-Length": len(content)}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(content)

            do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = reply

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class BucketRelay(HttpServer):
    """Passes requests to fake-gcs-server. `fault` is a status, "silence" or "hang up"."""

    def __init__(self, emulator_url):
        self._host = emulator_url.removeprefix("http://")
        self.billed = Counter()
        self.fault = None
        super().__init__(self._answer)

    def _answer(self, request, body):
        if self.fault == "silence":
            request.rfile.read(1)  # until the client gives up
        if isinstance(self.fault, str):
            return None
        if self.fault:
            return self.fault, {}, b'{"error": {"message": "made to fail"}}'
        if request.command != "DELETE":
            listing = request.path.partition("?")[0].endswith("/o")
            self.billed["class B" if request.command == "GET" and not listing else "class A"] += 1
        connection = http.client.HTTPConnection(self._host, timeout=60)
        connection.request(request.command, request.path, body, dict(request.headers))
        reply = connection.getresponse()
        headers = {name: value for name, value in reply.getheaders() if name != "Transfer-Encoding"}
        content = reply.read()
        connection.close()
        if "json" in headers.get("Content-Type", ""):
            # The library reads an object from this address, which would pass the relay by.
            link = '"mediaLink":"{}'.format
            content = content.replace(
                link(f"http://{self._host}").encode(), link(self.url).encode()
            )
        return reply.status, headers, content


@contextmanager
def failing(server, fault):
    """Make one of these servers fail, with the adapters' timeouts cut short meanwhile."""
    from repo.storage.google import bucket, datastore_rpc, tasks

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(server, "fault", fault)
        if isinstance(server, BucketRelay):
            for patience in (bucket.PATIENCE, bucket.REMOTE_PATIENCE):
                patch.setitem(patience, "timeout", 0.3)
                patch.setitem(patience, "retry", bucket.PATIENCE["retry"].with_timeout(0.2))
        elif fault == "silence":
            adapter = tasks if isinstance(server, TasksApi) else datastore_rpc
            patch.setattr(adapter, "CALL_SECONDS", 0.3)
        yield
