"""The carer's page: what it shows, what it may do, and the server. Its own files are in static/."""
