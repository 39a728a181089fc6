-- One row per scenario and per threshold set; the default of each comes first.
SELECT DISTINCT 'scenario' AS menu, scenario AS choice FROM scenario_parameters
UNION ALL
SELECT 'thresholds', thresholds FROM threshold_sets
ORDER BY menu, choice <> 'basel3', choice
