"""App Engine's entry point."""

import gc

from flask import Flask


def _start() -> Flask:
    from repo.app import create_app
    from repo.web import logs

    logs.send_to_cloud_logging()
    return create_app()


# What is loaded now stays for good, so looking for garbage in it would only slow a cold start.
gc.disable()
app = _start()
gc.freeze()
gc.enable()
