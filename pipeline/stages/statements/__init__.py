"""Statements, the journal, and the reconciliations of the whole."""
