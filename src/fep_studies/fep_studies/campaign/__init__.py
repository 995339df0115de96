"""Campaigns: many runs under sampled conditions, and a search for the worst of them."""
