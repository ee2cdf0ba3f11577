"""Pure functions from arrays to frozen dataclasses, one module or package per musical idea."""
