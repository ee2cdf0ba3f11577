"""What people can ask of a work: its comparison, a theme's places, and a passage with one line brought forward."""
