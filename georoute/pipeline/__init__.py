"""The one way from a scenario to a plan, which every mode takes."""
