"""Indicators, labels and feature selection for the classifiers."""
