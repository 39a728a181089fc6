-- One row per threshold set, country, year and band of headroom.
SELECT thresholds AS choice, country, year, headroom_from_pp, bank_count
FROM capital_headroom
WHERE year BETWEEN $first_year AND $last_year
