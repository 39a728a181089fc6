-- Grain: bank, of any year.
SELECT DISTINCT bank_id
FROM shortfall_inputs
