"""Writing what was found into SQL, and keeping the rows that follow from it in step.

Functions take a session and leave the transaction to their caller. Entry points: `writer.write_file`,
`corrections.correct` and `chord_index.index_progressions`.
"""
