"""What each model family shows a validator, from its own tables."""
