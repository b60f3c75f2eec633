<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
<ShortName>{{ site().name|shorten(16) }}</ShortName>
<Description>{{ [site().name, site().institution]|select|join(", ")|shorten(1024) }}</Description>
<InputEncoding>UTF-8</InputEncoding>
<Image type="image/svg+xml">{{ base_url() }}/static/icon.svg</Image>
<Url type="text/html" template="{{ base_url() }}/search?q={searchTerms}"/>
<Url type="application/atom+xml" template="{{ base_url() }}/feeds/search.xml?q={searchTerms}"/>
<Url type="application/opensearchdescription+xml" rel="self" template="{{ base_url() }}/opensearch.xml"/>
</OpenSearchDescription>
