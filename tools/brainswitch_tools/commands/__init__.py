"""The subcommands that run on a laptop."""
