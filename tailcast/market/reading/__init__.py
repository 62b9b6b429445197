"""Read price files as vendors and spreadsheets save them: files, layout, dates and numbers, then one series."""
