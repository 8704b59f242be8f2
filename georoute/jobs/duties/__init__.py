"""Real fleets on streets: loads, hours, shifts, skills, ends of routes and driving rules."""
