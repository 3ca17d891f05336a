"""Each day with a model: the warm-up, practice, the record of days, and learning from use."""
