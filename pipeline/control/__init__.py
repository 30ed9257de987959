"""Fingerprints, sign-off, closing and the audit log."""
