"""What every section of params.yaml shares, and the keys that belong to no family."""
