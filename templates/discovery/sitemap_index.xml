<?xml version="1.0" encoding="UTF-8"?>
<sitemapindex xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
{% set base = base_url() %}
{% for number in range(1, parts + 1) %}
<sitemap><loc>{{ base }}/sitemap-{{ number }}-of-{{ parts }}.xml</loc></sitemap>
{% endfor %}
</sitemapindex>
