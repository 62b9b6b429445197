"""Prices: reading, downloading, aligning and checking them."""
