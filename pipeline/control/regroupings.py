"""In words, how a valuation's product groups differ from those that it opened from."""

from pipeline.warehouse.store import Store


def regroupings(store: Store) -> list[str]:
    """Release 1 could not regroup."""
    if not store.has("regroupings"):
        return []
    rows = store.rows("from regroupings where side = 'gross' and change != 'stayed' order by all")
    return [
        f"{row['earlier_group']} is renamed {row['product_group']}"
        if row["change"] == "renamed"
        else f"{row['products']} moved from {row['earlier_group']} to {row['product_group']} at "
        f"the start of the year, with a gross liability of {row['policy_liability']:,.0f}, future "
        f"profits of {row['future_profits']:,.0f} and cumulative losses of "
        f"{row['cumulative_losses']:,.0f}"
        for row in rows
    ]
