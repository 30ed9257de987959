"""One module per stage: tables in, tables out."""
