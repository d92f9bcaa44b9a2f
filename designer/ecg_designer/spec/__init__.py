"""Reading a spec's text into checked tables."""
