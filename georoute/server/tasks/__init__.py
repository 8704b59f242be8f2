"""What the workers run. They are in the folder being served, so a request's names find files."""
