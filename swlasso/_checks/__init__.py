"""The checks of a fit's assumptions, and the verdict that follows. `suites` lists them."""
