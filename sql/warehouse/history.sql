-- Grain: refresh; in refresh_inputs also file, and in refresh_results also headline figure.
-- Carries the history over from the last warehouse, and adds this refresh.
{% for table in history %}
INSERT INTO {{ table.name }} BY NAME FROM previous.{{ table.name }};
{% endfor %}

INSERT INTO warehouse_info BY NAME
SELECT
    (SELECT coalesce(max(refresh_id), 0) + 1 FROM refresh_history) AS refresh_id,
    {{ format_version }} AS format_version,
    {{ now | literal }} AS refreshed_at,
    {{ inputs.package_version | literal }} AS package_version,
    min(reporting_currency) AS reporting_currency,
    bool_or(synthetic) AS synthetic,
    {{ inputs.fingerprint | literal }} AS fingerprint,
    {{ inputs.settings_json | literal }} AS settings
FROM source_files;

INSERT INTO refresh_history BY NAME
SELECT * EXCLUDE (format_version) FROM warehouse_info;

INSERT INTO refresh_inputs
SELECT refresh_id, source_file, sha256 FROM warehouse_info, source_files;
{% for file in inputs.named_files %}
INSERT INTO refresh_inputs
SELECT refresh_id, {{ file.name | literal }} || ' (named in the settings)', {{ file.sha256 | literal }}
FROM warehouse_info;
{% endfor %}

INSERT INTO refresh_results BY NAME
SELECT (SELECT refresh_id FROM warehouse_info) AS refresh_id, *
FROM ({{ script("views/headline_figures") }});
