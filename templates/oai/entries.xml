{% extends "envelope.xml" %}
{% block body %}
<{{ request.verb }}>
{{ entries }}
{%- include "resumption.xml" %}
</{{ request.verb }}>
{% endblock %}
