-- One row: whether a country that both warehouses have has a year that only one of them has.
SELECT EXISTS (
    SELECT country FROM years
    GROUP BY country
    HAVING count(year_before + year_after) BETWEEN 1 AND count(*) - 1
)
