"""Whole jobs, from what the user has to a result. One pipeline a file, and the steps they share."""
