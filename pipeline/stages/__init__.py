"""Tables in, tables out. `catalogue` lists every stage, and the packages follow the data."""
