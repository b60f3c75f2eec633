"""The printable deposit receipt and its public verification page."""

from flask import Blueprint, render_template

from repo.services.deposit import receipts
from repo.web import access, current, field_display

blueprint = Blueprint("receipts", __name__)


@blueprint.get("/publications/<publication_id>/receipt")
@access.signed_in
def receipt(publication_id: str) -> str:
    import segno

    repo = current.repo()
    issued = receipts.issue(repo, current.actor(), publication_id)
    link = f"{current.base_url()}/receipt/{issued.publication.id}/{issued.code}"
    return render_template(
        "deposit/receipt.html",
        receipt=issued,
        texts=field_display.field_texts(
            issued.publication.metadata.without("contact"), repo.units()
        ),
        link=link,
        qr_code=segno.make_qr(link).svg_data_uri(scale=4, border=2),
    )


@blueprint.get("/receipt/<publication_id>/<code>")
@access.public
def verify(publication_id: str, code: str) -> str:
    number, entry = receipts.verify(current.repo(), publication_id, code)
    return render_template("deposit/verify_receipt.html", number=number, entry=entry)
