"""Pure calculation: no files, database or orchestration."""
