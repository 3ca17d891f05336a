"""The writing board: letters, predicted words, and the draft."""
