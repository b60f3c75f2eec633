{% extends "envelope.xml" %}
{% block body %}
<ListSets>
{% for spec, name in sets %}
<set><setSpec>{{ spec }}</setSpec><setName>{{ name }}</setName></set>
{% endfor %}
{% include "resumption.xml" %}
</ListSets>
{% endblock %}
