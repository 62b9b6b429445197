"""The published studies, rerun."""
