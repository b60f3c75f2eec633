{# Macros that the formats share. `dc` is an entry's Dublin Core. Derived values are taken from it,
   so that all formats agree. #}

{% set RAMA_PREFIXES = ("NIM", "NIDN", "KODEPRODI") %}

{# An element, unless its text is empty. Further keyword arguments become attributes. #}
{% macro element(name, text, language="") %}
{% if text %}
<{{ name }}{% if language %} xml:lang="{{ language }}"{% endif %}{{ kwargs|xmlattr if kwargs else "" }}>{{ text }}</{{ name }}>
{% endif %}
{% endmacro %}

{# Each value of one Dublin Core element, as the element `name`. #}
{% macro copy(dc, wanted, name) %}
{% for found, text, language in dc if found == wanted %}
{{ element(name, text, language) }}
{%- endfor %}
{% endmacro %}

{# Calls its block with the prefix and text of each RAMA identifier that the settings expose. #}
{% macro rama(dc) %}
{% for name, text, _ in dc if name == "identifier" and text.startswith(RAMA_PREFIXES) %}
  {% for prefix in RAMA_PREFIXES if text.startswith(prefix) %}
{{ caller(prefix, text) }}
  {%- endfor %}
{% endfor %}
{% endmacro %}

{% macro landing_url(entry, base_url) %}{{ base_url }}/p/{{ entry.id }}{% endmacro %}

{% macro file_url(entry, file, base_url) %}{{ landing_url(entry, base_url) }}/{{ file.name|urlencode }}{% endmacro %}

{% set ACCESS_WORDS = {
  "openAccess": "open access",
  "embargoedAccess": "embargoed access",
  "restrictedAccess": "restricted access",
  "closedAccess": "metadata only access",
} %}

{# The MARC relator code and term for each of our roles. #}
{% set RELATORS = {
  "author": ("aut", "author"),
  "supervisor": ("ths", "thesis advisor"),
  "examiner": ("dgc", "degree committee member"),
  "editor": ("edt", "editor"),
  "translator": ("trl", "translator"),
  "sponsor": ("spn", "sponsor"),
  "other": ("ctb", "contributor"),
} %}

{% set DEGREE_LEVELS = {
  "bachelor_thesis": "bachelors",
  "master_thesis": "masters",
  "doctoral_thesis": "doctoral",
} %}
