"""Regrouping: `dividing` parts last year's groups by product, and `pooling` makes today's."""
