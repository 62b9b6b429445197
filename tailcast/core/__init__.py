"""What everything else stands on: errors, tables, files, seeds, compilation and the parallel map."""
