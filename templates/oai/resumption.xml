{% if resumption %}
<resumptionToken{{ {
  "expirationDate": resumption.expires|utc if resumption.expires else none,
  "completeListSize": resumption.size or none,
  "cursor": resumption.cursor,
}|xmlattr }}>{{ resumption.token }}</resumptionToken>
{% endif %}
