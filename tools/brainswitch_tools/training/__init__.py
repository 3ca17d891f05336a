"""From labelled recordings to a model, and an honest estimate of how it will do."""
