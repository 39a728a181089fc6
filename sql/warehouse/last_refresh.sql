-- One row: the refresh that made this warehouse.
SELECT refresh_id, strftime(refreshed_at, '%Y-%m-%dT%H:%M:%SZ'), synthetic, fingerprint
FROM warehouse_info
