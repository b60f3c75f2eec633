{% extends "envelope.xml" %}
{% block body %}
<{{ request.verb }}>
{# `Responder.entries` replaces the XML comment below with the output of record.xml. #}
<!-- entries -->
{% include "resumption.xml" %}
</{{ request.verb }}>
{% endblock %}
