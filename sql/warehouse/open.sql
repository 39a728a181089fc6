-- Grain: none. Opens the file that is being built, and empties a copy of what will be written anew.
SET memory_limit = '3GB';
-- DuckDB 1.x clients cannot read the newer default, and older formats replay a stale .wal file.
ATTACH {{ path | literal }} AS built (STORAGE_VERSION 'v1.4.0');
USE built;

{% if is_copy %}
BEGIN;
{% for view in views | reverse %}
DROP VIEW {{ view.name }};
{% endfor %}
{% for table in tables %}
DROP TABLE {{ table.name }};
{% endfor %}
COMMIT;
-- Frees their space for the new tables, so that the file does not grow with each refresh.
CHECKPOINT built;
{% endif %}

BEGIN;
