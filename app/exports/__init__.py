"""Track documents in other programs' formats. Each is written here, and read back in a test by another library."""
