"""The OAI-PMH endpoint."""

from flask import Blueprint, Response

from repo.oai.page import as_page
from repo.services import oai
from repo.web import access, current

blueprint = Blueprint("oai", __name__)


@blueprint.route("/oai2_0", methods=["GET", "POST"], endpoint="alias")
@blueprint.route("/oai", methods=["GET", "POST"])
@access.programs
def endpoint() -> Response:
    request = current.request()
    pairs = list(request.args.items(multi=True))
    if request.content_type:
        pairs += request.form.items(multi=True)
    xml = oai.respond(current.repo(), pairs, current.base_url())
    if request.headers.get("Sec-Fetch-Dest") == "document" and "text/html" in request.headers.get(
        "Accept", ""
    ):
        return Response(as_page(xml), mimetype="text/html")
    return Response(xml, content_type="text/xml; charset=utf-8")
