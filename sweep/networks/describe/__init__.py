"""What a network is like, for `sweep network`. Nothing here draws."""
