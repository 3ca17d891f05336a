"""The real product from end to end, with only the wearer, the board and the pins simulated."""
