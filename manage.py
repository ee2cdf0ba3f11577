#!/usr/bin/env python3
"""The `sabi` command, run from a checkout."""

from app.cli import main

if __name__ == "__main__":
    main()
