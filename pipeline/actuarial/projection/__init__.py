"""Monthly projection of every policy.

A product is a set of streams. A stream's cash flow in a month is

    policies in force x the policy's amount x a factor for its policy year
        x a pattern within the year x an index of time x any monthly schedule of its own.

`products` describes each kind of product in those terms, and the kernel (`lanes` and `income`) does
the arithmetic without knowing any product. `run.Projector` is the way in.
"""
