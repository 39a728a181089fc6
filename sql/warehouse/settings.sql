-- One row: the settings that this warehouse was computed with, as JSON.
SELECT settings FROM warehouse_info
