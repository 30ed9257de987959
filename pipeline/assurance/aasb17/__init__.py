"""AASB 17, worked again from the projected cash flows, the cash and the opening balances."""
