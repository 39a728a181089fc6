-- One row: the format of an attached warehouse, and the version that wrote it.
SELECT format_version, package_version FROM {database}.warehouse_info
