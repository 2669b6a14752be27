{# A day moved on by the term in the columns TERM_months and TERM_days. #}
{% macro later_by(day, term) -%}
    {{ day }} + to_months({{ term }}_months::integer) + to_days({{ term }}_days::integer)
{%- endmacro %}
