-- SQLite, on the file of one finished run. No rows. Its thirty empty tables and indexes take a
-- page each, and the size of a page cannot change under a write-ahead log.
PRAGMA journal_mode = DELETE;
PRAGMA page_size = 1024;
VACUUM;
