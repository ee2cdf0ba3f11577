"""A composer and a synthesiser, for `sabi demo` and for tests that need music whose answers are known.

All of it is seeded. Entry points: `library.compose_library`, `composer.compose` and `files.write_audio`.
"""
