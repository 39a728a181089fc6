-- Grain: none. Opens the file that is being built.
SET memory_limit = '1GB';
SET threads = {{ threads }};
-- Trying this method on every column costs more time than its space is worth.
SET disabled_compression_methods = 'alprd';

ATTACH {{ path | literal }} AS built (
    -- DuckDB 1.x clients cannot read the newer default, and older formats replay a stale .wal file.
    STORAGE_VERSION 'v1.4.0',
    -- Groups that fit into the processor's cache are written faster.
    ROW_GROUP_SIZE 61440,
    -- A file that is left unfinished is thrown away, so it needs no log.
    RECOVERY_MODE 'no_wal_writes'
);
USE built;
