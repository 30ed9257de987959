"""Supporting assets and bonuses, and the allocation of profit under the Life Act."""
