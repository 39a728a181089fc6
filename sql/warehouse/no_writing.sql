-- No rows. Locks the settings through which a query could make DuckDB write a file.
SET allow_persistent_secrets = false;
SET VARIABLE harmless = (
    SELECT list(name) FROM duckdb_settings()
    WHERE NOT regexp_matches(name, '^allow|^lock|log|profil|temp|secret|extension|director|cache')
);
SET allowed_configs = getvariable('harmless');
RESET VARIABLE harmless;
SET lock_configuration = true;
