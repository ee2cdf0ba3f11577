"""What people can ask of a work: its comparison, a theme's places, and a passage with one line brought forward.

Times are the reference's: the score's, or a chosen recording's. Entry points: `loading.load_work`, then `documents` or
`lines`.
"""
