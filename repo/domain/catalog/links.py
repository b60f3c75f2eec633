"""The permanent public URLs of a work and its files."""

from urllib.parse import quote


def landing_url(base_url: str, publication_id: str) -> str:
    return f"{base_url}/p/{publication_id}"


def file_url(base_url: str, publication_id: str, file_name: str) -> str:
    return f"{landing_url(base_url, publication_id)}/{quote(file_name, safe='')}"
