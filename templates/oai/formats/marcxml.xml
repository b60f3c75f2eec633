{# MARC 21 bibliographic records, without ISBD punctuation. #}
{% from "formats/parts.xml" import rama, landing_url, file_url, ACCESS_WORDS, DEGREE_LEVELS, RELATORS %}

{% set RECORD_TYPES = {"image": "k", "audio": "i", "video": "g"} %}
{% set LEVELS = {"article": "b", "conference_paper": "a", "chapter": "a"} %}
{# The MARC language codes that differ from ISO 639-3. #}
{% set LANGUAGE_CODES = {"msa": "may", "zho": "chi", "nld": "dut", "deu": "ger", "fra": "fre"} %}

{# A field of (code, text) pairs, without the empty ones. It is left out if the first is empty. #}
{% macro field(tag, indicators) %}
{% if varargs[0][1] %}
<datafield tag="{{ tag }}" ind1="{{ indicators[0] }}" ind2="{{ indicators[1] }}">
  {%- for code, text in varargs if text %}<subfield code="{{ code }}">{{ text }}</subfield>{% endfor -%}
</datafield>
{% endif %}
{% endmacro %}

{% macro person(tag, agent, role) %}
{% set name = agent.parsed %}
{% set code, term = RELATORS.get(role, RELATORS.other) %}
{# 110 and 710 are for organisations what 100 and 700 are for people. #}
{% set tag, kind = (tag[0] ~ "10", "2 ") if name.organisation else (tag, "1 " if name.given else "0 ") %}
{{ field(tag, kind, ("a", name.inverted), ("e", term), ("u", agent.affiliation), ("1", agent.orcid and "https://orcid.org/" ~ agent.orcid), ("4", code)) }}
{%- endmacro %}

{% macro metadata(entry, site, base_url) %}
{% set work, dc, access = entry.metadata, dublin_core(entry, site, base_url), entry.access_level(entry.as_of) %}
{% set publisher = dc|selectattr(0, "eq", "publisher")|join(attribute=1) %}
{% set iso_language = dc|selectattr(0, "eq", "language")|join(attribute=1) %}
{% set language = LANGUAGE_CODES.get(iso_language, iso_language) %}
{% set host = work.journal or work.book_title or work.conference %}
<record xmlns="http://www.loc.gov/MARC21/slim" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" type="Bibliographic" xsi:schemaLocation="http://www.loc.gov/MARC21/slim http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd">
<leader>00000n{{ RECORD_TYPES.get(work.type, "a") }}{{ LEVELS.get(work.type, "m") }} a22000003c 4500</leader>
<controlfield tag="001">{{ entry.id }}</controlfield>
<controlfield tag="005">{{ entry.datestamp.strftime("%Y%m%d%H%M%S") }}.0</controlfield>
<controlfield tag="008">{{ entry.published.strftime("%y%m%d") }}{{ "s" ~ work.year ~ "    " if work.year else "nuuuuuuuu" }}xx {{ "|" * 17 }}{{ language if language|length == 3 else "und" }} d</controlfield>
{{ field("020", "  ", ("a", work.isbn if work.type == "book" or not host else "")) }}
{{- field("024", "7 ", ("a", work.doi), ("2", "doi")) }}
{%- call(kind, value) rama(dc) %}{{ field("024", "8 ", ("a", value), ("q", kind)) }}{% endcall %}
{{ field("088", "  ", ("a", work.report_number)) }}
{%- for agent in work.creators[:1] %}{{ person("100", agent, "author") }}{% endfor %}
{{ field("245", "10" if work.creators else "00", ("a", work.title)) }}
{%- for title in work.other_titles %}{{ field("246", "31", ("a", title.text)) }}{% endfor %}
{{ field("250", "  ", ("a", work.edition)) }}
{%- set imprint = [("a", work.place), ("b", publisher), ("c", work.year)]|selectattr(1)|list %}
{% if imprint %}{{ field("264", " 1", *imprint) }}{% endif %}
{{ field("300", "  ", ("a", work.format)) }}
{%- if work.type in DEGREE_LEVELS %}
{{ field("502", "  ", ("b", work.degree or DEGREE_LEVELS[work.type]), ("c", work.institution or publisher), ("d", work.year), ("g", work.programme)) }}
{%- endif %}
{{ field("506", "0 " if access == "openAccess" else "1 ", ("a", ACCESS_WORDS[access]), ("g", access == "embargoedAccess" and entry.embargo_end(entry.as_of).strftime("%Y%m%d"))) }}
{%- for name, text, _ in dc if name == "description" %}{{ field("520", "3 ", ("a", text.replace("\n\n", " "))) }}{% endfor %}
{{ field("536", "  ", ("a", work.funding)) }}
{{- field("540", "  ", ("a", work.license and site.licence_name(work.license)), ("u", work.license)) }}
{{- field("540", "  ", ("a", work.rights)) }}
{%- for keyword in work.keywords %}{{ field("653", "  ", ("a", keyword)) }}{% endfor %}
{{ field("655", " 4", ("a", (work.type or "other").replace("_", " "))) }}
{%- for agent in work.creators[1:] %}{{ person("700", agent, "author") }}{% endfor %}
{% for agent in work.contributors %}{{ person("700", agent, agent.role) }}{% endfor %}
{% set part = [work.volume and "Vol. " ~ work.volume, work.issue and "no. " ~ work.issue, work.pages and "p. " ~ work.pages] %}
{{ field("711", "2 ", ("a", work.conference), ("c", work.place)) }}
{{- field("773", "0 ", ("t", host), ("g", part|select|join(", ")), ("x", work.issn or work.eissn), ("z", work.isbn if work.type != "book" else "")) }}
{{- field("856", "40", ("u", landing_url(entry, base_url))) }}
{%- for file in entry.open_files(entry.as_of) %}
{{ field("856", "40", ("u", file_url(entry, file, base_url)), ("q", file.media_type), ("s", file.size), ("y", file.label or file.name)) }}
{%- endfor %}
{% for url in [work.url] + work.file_urls %}{{ field("856", "41", ("u", url)) }}{% endfor %}
</record>
{% endmacro %}
