"""The cost of travel between every two places, and the paths that it is measured along."""
