{% macro header(entry, format, repository_id) %}
<header{% if format.shows_deleted(entry) %} status="deleted"{% endif %}>
<identifier>oai:{{ repository_id }}:{{ entry.id }}</identifier>
<datestamp>{{ entry.datestamp|utc }}</datestamp>
{% for spec in entry.sets %}
<setSpec>{{ spec }}</setSpec>
{% endfor %}
</header>
{% endmacro %}

{# `metadata` is the macro of that name in the format's template. #}
{% macro record(entry, format, metadata, site, base_url, repository_id) %}
<record>
{{ header(entry, format, repository_id) }}
{%- if not format.shows_deleted(entry) %}
<metadata>
{{ metadata(entry, site, base_url) }}</metadata>
  {% if entry.origin %}
    {% include "provenance.xml" %}
  {% endif %}
{% endif %}
</record>
{% endmacro %}
