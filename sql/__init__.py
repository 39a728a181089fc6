"""DuckDB SQL: the representative banks and the warehouse's views."""
