"""The user's files: finding them, reading their tags and decoding them. Nothing here writes to them."""
