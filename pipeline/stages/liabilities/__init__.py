"""Each product group's liability, but for the bonus solve."""
