-- One row: how many headline figures moved since the refresh before.
SELECT count(*) AS figure_count FROM revisions
