"""`select`: the set that covers most within a budget, or the cheapest that covers enough."""
