<about>
<provenance xmlns="http://www.openarchives.org/OAI/2.0/provenance" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/provenance http://www.openarchives.org/OAI/2.0/provenance.xsd">
<originDescription harvestDate="{{ entry.origin.harvested|utc }}" altered="true">
<baseURL>{{ entry.origin.base_url }}</baseURL>
<identifier>{{ entry.origin.identifier }}</identifier>
<datestamp>{{ entry.origin.datestamp or entry.origin.harvested|utc }}</datestamp>
<metadataNamespace>http://www.openarchives.org/OAI/2.0/oai_dc/</metadataNamespace>
</originDescription>
</provenance>
</about>
