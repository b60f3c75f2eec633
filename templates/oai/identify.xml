{% extends "envelope.xml" %}
{% block body %}
<Identify>
<repositoryName>{{ site.name }}</repositoryName>
<baseURL>{{ base_url }}/oai</baseURL>
<protocolVersion>2.0</protocolVersion>
<adminEmail>{{ site.contact_email or "admin@" ~ repository_id }}</adminEmail>
<earliestDatestamp>{{ earliest|utc }}</earliestDatestamp>
<deletedRecord>persistent</deletedRecord>
<granularity>YYYY-MM-DDThh:mm:ssZ</granularity>
<description>
<oai-identifier xmlns="http://www.openarchives.org/OAI/2.0/oai-identifier" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai-identifier http://www.openarchives.org/OAI/2.0/oai-identifier.xsd">
<scheme>oai</scheme>
<repositoryIdentifier>{{ repository_id }}</repositoryIdentifier>
<delimiter>:</delimiter>
<sampleIdentifier>oai:{{ repository_id }}:{{ sample }}</sampleIdentifier>
</oai-identifier>
</description>
</Identify>
{% endblock %}
