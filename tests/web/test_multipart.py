"""An upload arrives byte for byte, wherever the parser's chunks cut its body."""

import io

import pytest
from flask import request
from urllib3 import encode_multipart_formdata

CHUNK = 64 * 1024


@pytest.mark.parametrize("boundary", ["a1b2c3", "----FormBoundaryAb12", "ends-in-dashes--"])
@pytest.mark.parametrize("ending", [b"\n%%EOF\n", b"\r", b"-" * 80])
def test_no_cut_changes_a_file_or_a_field(app, boundary, ending):
    for length in range(CHUNK - 330, CHUNK - 60):
        content = b"x" * length + ending
        fields = [("file", ("a.pdf", content)), ("access", "public")]
        for parts in (fields, fields[:1]):
            body, kind = encode_multipart_formdata(parts, boundary)
            sent = {"input_stream": io.BytesIO(body), "content_type": kind, "method": "POST"}
            with app.test_request_context(**sent):
                assert request.files["file"].read() == content, length
                assert list(request.form.items()) == parts[1:], length
