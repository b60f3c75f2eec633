<?xml version="1.0" encoding="UTF-8"?>
<!-- Shows an OAI-PMH reply as a page with links. Harvesters never see it. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:oai="http://www.openarchives.org/OAI/2.0/" exclude-result-prefixes="oai">
  <xsl:output method="html" encoding="UTF-8" doctype-system="about:legacy-compat"/>
  <xsl:variable name="verb" select="/oai:OAI-PMH/oai:request/@verb"/>

  <xsl:template match="/oai:OAI-PMH">
    <html lang="en">
      <head>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <title>OAI-PMH <xsl:value-of select="$verb"/></title>
        <link rel="stylesheet" href="static/css/site.css"/>
        <link rel="stylesheet" href="theme.css"/>
        <link rel="icon" href="static/icon.svg"/>
      </head>
      <body>
        <main class="page reading">
          <p class="kicker"><a href="./"><span lang="id">Beranda</span> / Home</a> · <xsl:value-of select="oai:responseDate"/></p>
          <h1>OAI-PMH 2.0</h1>
          <p class="muted">
            <span lang="id">Alamat ini untuk pemanen metadata.</span> This address is for metadata harvesters:
            <code><xsl:value-of select="oai:request"/></code>
          </p>
          <nav class="tabs">
            <a href="?verb=Identify">Identify</a>
            <a href="?verb=ListMetadataFormats">ListMetadataFormats</a>
            <a href="?verb=ListSets">ListSets</a>
            <a href="?verb=ListIdentifiers&amp;metadataPrefix=oai_dc">ListIdentifiers</a>
            <a href="?verb=ListRecords&amp;metadataPrefix=oai_dc">ListRecords</a>
          </nav>
          <xsl:apply-templates select="*[position() > 2]"/>
        </main>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="oai:error">
    <p class="alert error"><strong><xsl:value-of select="@code"/></strong>: <xsl:value-of select="."/></p>
  </xsl:template>

  <xsl:template match="oai:Identify">
    <dl class="details card"><xsl:apply-templates select=".//*[not(*)]" mode="row"/></dl>
  </xsl:template>

  <xsl:template match="oai:metadataFormat">
    <p><a href="?verb=ListRecords&amp;metadataPrefix={oai:metadataPrefix}"><xsl:value-of select="oai:metadataPrefix"/></a>
      <br/><code><xsl:value-of select="oai:schema"/></code></p>
  </xsl:template>

  <xsl:template match="oai:set">
    <p><a href="?verb=ListRecords&amp;metadataPrefix=oai_dc&amp;set={oai:setSpec}"><xsl:value-of select="oai:setName"/></a>
      <br/><code><xsl:value-of select="oai:setSpec"/></code></p>
  </xsl:template>

  <xsl:template match="oai:record | oai:ListIdentifiers/oai:header">
    <xsl:variable name="header" select="descendant-or-self::oai:header"/>
    <section class="card">
      <h2>
        <a href="?verb=GetRecord&amp;metadataPrefix=oai_dc&amp;identifier={$header/oai:identifier}"><xsl:value-of select="$header/oai:identifier"/></a>
        <xsl:if test="$header/@status"><xsl:text> </xsl:text><span class="badge rejected"><xsl:value-of select="$header/@status"/></span></xsl:if>
      </h2>
      <dl class="details">
        <xsl:apply-templates select="$header/*[position() > 1] | oai:metadata//*[not(*)] | oai:about//*[not(*)]" mode="row"/>
      </dl>
    </section>
  </xsl:template>

  <xsl:template match="oai:resumptionToken">
    <xsl:if test="string(.)">
      <p><a class="button" href="?verb={$verb}&amp;resumptionToken={.}"><span lang="id">Berikutnya</span> / Next</a></p>
    </xsl:if>
  </xsl:template>

  <xsl:template match="*" mode="row">
    <dt><xsl:value-of select="name()"/></dt>
    <dd><xsl:value-of select="."/></dd>
  </xsl:template>
</xsl:stylesheet>
