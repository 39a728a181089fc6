-- Grain: country and year. Banks with accounts, a key-metrics report or both.
SELECT country, year, count(*) AS bank_count
FROM shortfall_inputs
GROUP BY country, year
