import gzip

import pytest

GZIP = {"Accept-Encoding": "br, gzip"}


@pytest.mark.parametrize("path", ["/", "/static/css/base.css"])
def test_text_is_compressed_for_those_who_ask_and_still_revalidates(campus, path):
    reader = campus.client()
    plain, packed = reader.get(path), reader.get(path, headers=GZIP)
    assert (plain.content_encoding, packed.content_encoding) == (None, "gzip")
    assert gzip.decompress(packed.data) == plain.data
    assert packed.content_length == len(packed.data) < len(plain.data) / 2
    assert "Accept-Encoding" in plain.vary and "Accept-Encoding" in packed.vary
    assert reader.get(path, headers={"Accept-Encoding": "gzip;q=0"}).data == plain.data
    again = reader.get(path, headers=GZIP | {"If-None-Match": packed.headers["ETag"]})
    assert again.status_code == 304


def test_a_page_with_a_secret_is_not_compressed(campus):
    reply = campus.client("author").get("/search?q=guess", headers=GZIP)
    assert reply.content_encoding is None
    assert b"csrf_token" in reply.data


def test_a_deposited_file_arrives_as_it_is(campus):
    data = b'{"rows": [' + b"1, " * 2_000 + b"1]}"
    work = campus.publish(files=[campus.file("data.json", data)])
    assert campus.client().get(f"/p/{work.id}/data.json", headers=GZIP).data == data
