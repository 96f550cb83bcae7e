"""The frontier method: states, orders, schedules, and the sweeps and chains that they give."""
