-- Grain: none. Closing would also write the file out, but would say nothing if the disk were full.
CHECKPOINT built;
