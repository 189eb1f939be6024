"""How many claims come, and when: yearly counts, arrivals and change points."""
