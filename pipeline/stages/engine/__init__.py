"""What every stage stands on: its definition, its inputs and the running of it."""
