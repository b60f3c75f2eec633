{% extends "envelope.xml" %}
{% block body %}
<error code="{{ error.code }}">{{ error }}</error>
{% endblock %}
