-- Grain: country, year, and peer group or size class.
FROM yearly_banks
WHERE group_kind <> 'country'
ORDER BY country, year, group_kind, bank_group;
