{% macro metadata(entry, site, base_url) %}
<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai_dc/ http://www.openarchives.org/OAI/2.0/oai_dc.xsd">
{# For speed (every import renders this), only values are escaped. Element names are our own. #}
{% autoescape false %}
{% for name, text, language in dublin_core(entry, site, base_url) %}
<dc:{{ name }}{% if language %} xml:lang="{{ language|e }}"{% endif %}>{{ text|e }}</dc:{{ name }}>
{% endfor %}
{% endautoescape %}
</oai_dc:dc>
{% endmacro %}
