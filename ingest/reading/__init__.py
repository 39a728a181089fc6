"""Files in any supported container, layout and locale, read into statements.

Start at statements.py. The flow is:

    inbox, containers             which files, and what they hold
    delimited, workbook, parquet  a file as a sheet of cells under a header
    headers, layout               what each column means (spellings.toml)
    cells, periods, identity      a sheet as statements; filings_sheet runs these in turn
    ffiec                         call reports as statements (ffiec.toml)
    currencies, split_files       the files together
    formulas, problems            derived columns, and what is missing or bad

user_table.py reads any other table of numbers through the first two steps.
"""
