"""A user's project as a whole: making it, checking it, running it and reviewing a change."""
