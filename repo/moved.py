"""Keeps the import paths of released modules working after the modules have moved.

An old path gives the same module object as the new one. The project itself uses only new paths.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

# Old path to new path, both within `repo`.
MOVED = {
    "cli.opening": "cli.repository",
    "documents.extraction.wording": "documents.extraction.patterns",
    "domain.bylines": "domain.names.bylines",
    "domain.checking": "domain.validation",
    "domain.cleaning": "domain.works.cleaning",
    "domain.differences": "domain.works.word_diff",
    "domain.dublin_core": "domain.catalog.dublin_core",
    "domain.full_text": "domain.files.full_text",
    "domain.kinds": "domain.record_kinds",
    "domain.links": "domain.catalog.links",
    "domain.mail": "domain.messaging.mail",
    "domain.metadata": "domain.works.metadata",
    "domain.notices": "domain.messaging.notices",
    "domain.pages": "domain.site.pages",
    "domain.publication": "domain.works.publication",
    "domain.readiness": "domain.discovery.readiness",
    "domain.references": "domain.citations.references",
    "domain.sameness": "domain.duplicates.match_keys",
    "domain.search_index": "domain.search.index",
    "domain.source_shelves": "domain.harvest.directory",
    "domain.sources": "domain.harvest.sources",
    "domain.stamps": "domain.files.stamps",
    "domain.theses": "domain.works.theses",
    "domain.throughput": "domain.statistics.report",
    "domain.units": "domain.site.units",
    "domain.upkeep": "domain.monitoring",
    "domain.uploads": "domain.files.uploads",
    "domain.usage": "domain.statistics.usage",
    "domain.vocabulary": "domain.works.vocabulary",
    "domain.workflow": "domain.review.workflow",
    "formats.citations": "formats.citing",
    "formats.old_paths": "formats.old_addresses",
    "oai.client.finding": "oai.client.endpoint_discovery",
    "oai.client.mending": "oai.client.xml_repair",
    "services.administration.activity_log": "services.monitoring.activity_log",
    "services.administration.doctor": "services.monitoring.doctor",
    "services.administration.integrity": "services.monitoring.integrity",
    "services.administration.overview": "services.monitoring.overview",
    "services.administration.pages": "services.site.pages",
    "services.administration.people": "services.people",
    "services.administration.site_settings": "services.site.settings",
    "services.administration.units": "services.site.units",
    "services.background.job_admin": "services.jobs.job_admin",
    "services.background.job_dispatch": "services.jobs.job_dispatch",
    "services.background.job_runner": "services.jobs.job_runner",
    "services.background.jobs": "services.jobs",
    "services.citations.upkeep": "services.citations.linking",
    "services.edits": "services.stale_forms",
    "services.explorer": "services.bulk.explorer",
    "services.exporting.formats": "services.exports.formats",
    "services.exporting.requests": "services.exports.requests",
    "services.exporting.selecting": "services.exports.selecting",
    "services.harvesting.copies": "services.harvest.harvested_records",
    "services.harvesting.crawling": "services.harvest.pdf_fetching",
    "services.harvesting.directory": "services.harvest.directory",
    "services.harvesting.duplicates": "services.harvest.duplicates",
    "services.harvesting.lists": "services.harvest.pagination",
    "services.harvesting.pdfs": "services.harvest.pdfs",
    "services.harvesting.reading": "services.harvest.reading",
    "services.harvesting.remote": "services.harvest.remote",
    "services.harvesting.runs": "services.harvest.runs",
    "services.harvesting.shelving": "services.harvest.directory_updates",
    "services.harvesting.sources": "services.harvest.sources",
    "services.harvesting.upkeep": "services.harvest.reprocessing",
    "services.harvesting.writing": "services.harvest.writing",
    "services.identity.accounts": "services.accounts",
    "services.identity.password_links": "services.accounts.password_links",
    "services.identity.passwords": "services.accounts.passwords",
    "services.identity.setup": "services.accounts.setup",
    "services.identity.sign_in": "services.accounts.sign_in",
    "services.identity.throttle": "services.accounts.throttle",
    "services.identity.users": "services.accounts.users",
    "services.importing.direct": "services.imports.direct",
    "services.importing.job": "services.imports.job",
    "services.importing.merging": "services.imports.merging",
    "services.importing.preparing": "services.imports.preparing",
    "services.importing.recognising": "services.imports.row_matching",
    "services.importing.report": "services.imports.report",
    "services.importing.requests": "services.imports.requests",
    "services.importing.rosters": "services.imports.rosters",
    "services.importing.survey": "services.imports.survey",
    "services.importing.template": "services.imports.template",
    "services.importing.writing": "services.imports.writing",
    "services.ingest": "services.works.ingest",
    "services.oai_provider": "services.oai",
    "services.publications": "services.works.publications",
    "services.receipts": "services.deposit.receipts",
    "services.search.agreement": "services.search.consistency",
    "services.search.queue": "services.search.review_queue",
    "services.search.shelf": "services.search.index_files",
    "services.statistics.throughput": "services.statistics.report",
    "services.suggestions.crossref": "services.prefill.crossref",
    "services.suggestions.duplicates": "services.prefill.duplicates",
    "services.suggestions.prefill": "services.prefill.prefill",
    "services.upkeep": "services.catalog.refreshing",
    "web.addresses": "web.hooks.proxy",
    "web.details": "web.field_display",
    "web.errors": "web.hooks.errors",
    "web.language": "web.hooks.language",
    "web.openid": "web.sign_in_clients.google_openid",
    "web.routes.account": "web.routes.accounts.account",
    "web.routes.activity": "web.routes.monitoring.activity",
    "web.routes.admin": "web.routes.monitoring.admin",
    "web.routes.api": "web.routes.works.api",
    "web.routes.browse": "web.routes.search.browse",
    "web.routes.cite": "web.routes.catalog.cite",
    "web.routes.crawlers": "web.routes.discovery.crawlers",
    "web.routes.doctor": "web.routes.monitoring.doctor",
    "web.routes.explorer": "web.routes.bulk.explorer",
    "web.routes.feeds": "web.routes.discovery.feeds",
    "web.routes.integrity": "web.routes.monitoring.integrity",
    "web.routes.job_calls": "web.routes.jobs.job_calls",
    "web.routes.mail": "web.routes.messaging.mail",
    "web.routes.notices": "web.routes.messaging.notices",
    "web.routes.old_addresses": "web.hooks.old_addresses",
    "web.routes.openapi": "web.routes.works.openapi",
    "web.routes.pages": "web.routes.site.pages",
    "web.routes.password_links": "web.routes.accounts.password_links",
    "web.routes.people_admin": "web.routes.people",
    "web.routes.public": "web.routes.catalog.public",
    "web.routes.readiness": "web.routes.discovery.readiness",
    "web.routes.receipts": "web.routes.deposit.receipts",
    "web.routes.report": "web.routes.statistics.report",
    "web.routes.settings": "web.routes.site.settings",
    "web.routes.setup": "web.routes.accounts.setup",
    "web.routes.sign_in": "web.routes.accounts.sign_in",
    "web.routes.sources": "web.routes.harvest.journal_directory",
    "web.routes.units": "web.routes.site.units",
    "web.routes.uploads": "web.routes.files.uploads",
    "web.routes.users": "web.routes.accounts.users",
    "web.routes.verify": "web.routes.files.verify",
    "web.routes.workspace": "web.routes.works.workspace",
    "web.security": "web.hooks.security",
    "web.sending": "web.file_sending",
    "web.sessions": "web.hooks.sessions",
    "web.templating": "web.hooks.templating",
}
_OLD_PACKAGES = {old.rpartition(".")[0] for old in MOVED}


class _OldPaths:
    """An import finder and loader. It runs last, so it only sees modules that have no file."""

    def find_spec(
        self, name: str, _path: Sequence[str] | None, _target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "repo" or not (old in MOVED or old in _OLD_PACKAGES):
            return None
        return ModuleSpec(name, self, is_package=old not in MOVED)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        if new := MOVED.get(placeholder.__name__.removeprefix("repo.")):
            sys.modules[placeholder.__name__] = importlib.import_module(f"repo.{new}")


def install() -> None:
    sys.meta_path.append(_OldPaths())
