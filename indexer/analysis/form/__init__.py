"""The form of a track: its sections, which of them are alike, and which are its refrain."""
