"""Pokou, Sadefo Kamdem and Benhmad (2025) on the Euro Stoxx 50: classification-adjusted VaR, rerun."""
