"""Melina et al. (2024): extreme value VaR on ML-based returns, for four ASEAN stock indices."""
