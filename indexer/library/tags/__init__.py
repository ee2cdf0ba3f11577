"""What a file's tags, or failing them its name, say about it.

Text whose code page is not stated stays bytes until all of a file's fields are known. Entry points:
`fields.read_fields` and `fields.tags_of`.
"""
