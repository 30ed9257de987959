"""Projects the policies, and gives each product group its cash flows."""
