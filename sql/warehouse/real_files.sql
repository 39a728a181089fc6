-- Grain: a file behind the warehouse that is not marked as synthetic.
SELECT source_file FROM source_files WHERE NOT synthetic
