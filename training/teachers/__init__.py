"""Published models that label our real audio, for our own small models to learn from.

They need old libraries, so they run in an environment of their own and import nothing else of Sabi. Each writes
DATA/teachers/NAME/SET/FILE.npz, and skips what is there. indexer/trained/README.md has the commands and their terms.
"""
