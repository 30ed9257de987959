"""The AASB 17 risk adjustment, worked again from the values of the stressed projections."""
