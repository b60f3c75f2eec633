{% extends "envelope.xml" %}
{% block body %}
{% from "formats/" ~ format.prefix ~ ".xml" import metadata %}
{% set headers_only = request.verb == "ListIdentifiers" %}
<{{ request.verb }}>
{% for entry in entries %}
  {% set deleted = format.shows_deleted(entry) %}
  {% if not headers_only %}
<record>
  {% endif %}
<header{% if deleted %} status="deleted"{% endif %}>
<identifier>oai:{{ repository_id }}:{{ entry.id }}</identifier>
<datestamp>{{ entry.datestamp|utc }}</datestamp>
  {% for spec in entry.sets %}
<setSpec>{{ spec }}</setSpec>
  {% endfor %}
</header>
  {% if not headers_only %}
    {% if not deleted %}
<metadata>
{{ metadata(entry, site, base_url) }}</metadata>
      {% if entry.origin %}
        {% include "provenance.xml" %}
      {% endif %}
    {% endif %}
</record>
  {% endif %}
{% endfor %}
{% include "resumption.xml" %}
</{{ request.verb }}>
{% endblock %}
