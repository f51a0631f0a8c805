"""The adaptive method: survey the levels, plan the cheapest way on, take a step, repeat."""
