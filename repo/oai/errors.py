"""The protocol's errors. `noSetHierarchy` and `noMetadataFormats` cannot arise in this provider,
which always has sets and gives every item in oai_dc."""


class OaiError(Exception):
    code: str
    default_text = ""

    def __init__(self, text: str = "") -> None:
        super().__init__(text or self.default_text)


class BadVerb(OaiError):
    code = "badVerb"


class BadArgument(OaiError):
    code = "badArgument"


class BadResumptionToken(OaiError):
    code = "badResumptionToken"
    default_text = "This repository did not issue that resumptionToken for this verb."


class CannotDisseminateFormat(OaiError):
    code = "cannotDisseminateFormat"


class IdDoesNotExist(OaiError):
    code = "idDoesNotExist"
    default_text = "No item has that identifier."


class NoRecordsMatch(OaiError):
    code = "noRecordsMatch"
    default_text = "No record matches these arguments."
