"""What people touch: the command line (`cli`), the web app (`web`), and what both share.

Nothing here analyses audio or defines a table. Entry points: `cli.main`, `web.create_app`, `search.search`.
"""
