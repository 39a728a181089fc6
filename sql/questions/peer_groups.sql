-- Grain: peer group.
SELECT DISTINCT peer_group
FROM filings
