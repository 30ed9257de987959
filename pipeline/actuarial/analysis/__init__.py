"""The analysis of profit, after Edwards and Swinhoe (1996): `profit.py` puts it together."""
