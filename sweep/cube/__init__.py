"""A study as a cube: what it says of itself, and how it is opened, saved and replayed."""
