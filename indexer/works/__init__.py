"""Works: which recordings and scores belong together, and how the performances differ."""
