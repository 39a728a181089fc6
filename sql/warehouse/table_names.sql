-- A row for each table and view.
SHOW TABLES
