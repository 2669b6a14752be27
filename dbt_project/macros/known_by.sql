{# Whether a dated feed row was at hand by the close of a day. #}
{% macro known_by(rows, day) -%}
    greatest({{ rows }}.date, {{ rows }}.known_date) <= {{ day }}
{%- endmacro %}
