"""A simulated board, and wearers to put it on."""
