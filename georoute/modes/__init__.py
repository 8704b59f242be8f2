"""Each mode reads its inputs into a scenario, and gives it a metric and a finishing step."""
