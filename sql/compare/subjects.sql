-- by_country: one row per country and pair of years. by_bank: one per bank and pair of years.
-- A missing year_before or year_after marks one that came or went.
CREATE TEMP TABLE by_country AS
WITH old AS (SELECT country, year, total_assets_m FROM earlier.country_summary),

new AS (SELECT country, year, total_assets_m FROM later.country_summary)

SELECT
    years.country AS subject,
    years.country,
    year_before,
    year_after,
    old.total_assets_m AS assets_before_m,
    new.total_assets_m AS assets_after_m,
    coalesce(new.total_assets_m, old.total_assets_m) AS size_m
FROM years
LEFT JOIN old ON old.country = years.country AND old.year = year_before
LEFT JOIN new ON new.country = years.country AND new.year = year_after;

CREATE TEMP TABLE by_bank AS
WITH old AS (
    SELECT banks.*, coalesce(year_after, year) AS paired_year
    FROM earlier_banks AS banks
    JOIN years ON years.country = banks.country AND year_before = year
),

new AS (
    SELECT banks.*, year AS paired_year
    FROM later_banks AS banks
    JOIN years ON years.country = banks.country AND year_after = year
)

SELECT
    bank_id AS subject,
    bank_id,
    coalesce(new.bank_name, old.bank_name) AS bank_name,
    country,
    old.year AS year_before,
    new.year AS year_after,
    old.total_assets_m AS assets_before_m,
    new.total_assets_m AS assets_after_m,
    coalesce(new.size_m, old.size_m) AS size_m
FROM old
FULL JOIN new USING (bank_id, country, paired_year);
