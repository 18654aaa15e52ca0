"""From bytes to tokens, and from tokens to ids and numbers."""
