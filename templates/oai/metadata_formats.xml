{% extends "envelope.xml" %}
{% block body %}
<ListMetadataFormats>
{% for format in formats %}
<metadataFormat>
<metadataPrefix>{{ format.prefix }}</metadataPrefix>
<schema>{{ format.schema }}</schema>
<metadataNamespace>{{ format.namespace }}</metadataNamespace>
</metadataFormat>
{% endfor %}
</ListMetadataFormats>
{% endblock %}
