{# ETD-MS 1.0, for theses. Its schema fixes the order, and insists on a creator, a subject and a date. #}
{% from "formats/parts.xml" import element, copy, file_url, DEGREE_LEVELS %}

{% macro metadata(entry, site, base_url) %}
{% set work, dc = entry.metadata, dublin_core(entry, site, base_url) %}
{% set discipline = work.programme or (entry.units[-1].name if entry.units else "") %}
<thesis xmlns="http://www.ndltd.org/standards/metadata/etdms/1.0/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.ndltd.org/standards/metadata/etdms/1.0/ http://www.ndltd.org/standards/metadata/etdms/1.0/etdms.xsd">
{{ element("title", work.title, work.language) }}
{%- for title in work.other_titles %}
{{ element("alternativeTitle", title.text, title.language) }}
{%- endfor %}
{% for agent in work.creators %}
<creator{% if agent.orcid %} resource="https://orcid.org/{{ agent.orcid }}"{% endif %}>{{ agent.parsed.inverted }}</creator>
{% else %}
<creator/>
{% endfor %}
{% for subject in work.keywords or [discipline] %}
<subject>{{ subject }}</subject>
{% endfor %}
{{ copy(dc, "description", "description") }}
{{- copy(dc, "publisher", "publisher") }}
{%- for agent in work.contributors %}
{{ element("contributor", agent.parsed.inverted, role={"supervisor": "advisor", "examiner": "committee member"}.get(agent.role, agent.role or none)) }}
{%- endfor %}
<date>{{ work.date or entry.published.date() }}</date>
<type>Electronic Thesis or Dissertation</type>
{% for name in ("type", "format", "identifier") %}
{{ copy(dc, name, name) }}
{%- endfor %}
{% for file in entry.open_files(entry.as_of) %}
<identifier>{{ file_url(entry, file, base_url) }}</identifier>
{% endfor %}
{% for name in ("language", "coverage", "rights") %}
{{ copy(dc, name, name) }}
{%- endfor %}
<degree>
{{ element("name", work.degree) }}
{{- element("level", DEGREE_LEVELS[work.type]) }}
{{- element("discipline", discipline) }}
{{- element("grantor", work.institution) or copy(dc, "publisher", "grantor") }}</degree>
</thesis>
{% endmacro %}
