{% extends "envelope.xml" %}
{% block body %}
<{{ request.verb }}>
{# The Responder puts what record.xml gives in the place of this comment. #}
<!-- entries -->
{% include "resumption.xml" %}
</{{ request.verb }}>
{% endblock %}
