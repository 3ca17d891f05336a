"""Training from the page. The trainer is another process, and is never imported."""
