"""WSGI middleware that restores the client's IP, scheme and path behind a reverse proxy."""

from collections.abc import Iterable
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask

from repo.config import Config


def install(app: Flask, config: Config) -> None:
    app.wsgi_app = _PublicAddress(app.wsgi_app, config)  # type: ignore[method-assign]


class _PublicAddress:
    def __init__(self, application: WSGIApplication, config: Config) -> None:
        self._application = application
        self._config = config
        self._prefix = unquote(urlsplit(config.base_url).path, "latin-1")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if self._prefix:
            # A proxy may pass the site's path on or strip it.
            path = environ.get("PATH_INFO", "")
            if f"{path}/".startswith(f"{self._prefix}/"):
                environ["PATH_INFO"] = path.removeprefix(self._prefix) or "/"
            environ["SCRIPT_NAME"] = self._prefix
        if self._config.on_app_engine or self._config.proxies:
            environ["REMOTE_ADDR"] = self._client(environ)
            if environ.get("HTTP_X_FORWARDED_PROTO") == "https":
                environ["wsgi.url_scheme"] = "https"
        return self._application(environ, start_response)

    def _client(self, environ: WSGIEnvironment) -> str:
        on_app_engine = self._config.on_app_engine
        if on_app_engine and (address := environ.get("HTTP_X_APPENGINE_USER_IP")):
            return str(address)
        # Only the end of the list was written by our proxies. Google adds the client and itself.
        trusted = 2 if on_app_engine else self._config.proxies
        hops = [hop.strip() for hop in environ.get("HTTP_X_FORWARDED_FOR", "").split(",")]
        forwarded = hops[-trusted][:64] if len(hops) >= trusted else ""
        return str(forwarded or environ.get("REMOTE_ADDR", ""))
