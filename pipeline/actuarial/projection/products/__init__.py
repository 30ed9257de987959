"""Each kind of product as streams.

The order of events in a month: premiums, commission, expenses and annuity payments at its start;
then death, TPD, trauma or disability, each among the survivors of the one before; then lapses;
then, in the last month, maturity.
"""
