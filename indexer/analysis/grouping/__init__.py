"""Grouping trees, after Sawada, Takegawa and Hirata, who cluster the texture of the spectrogram.

Children tile their parent, and the sections are one cut of the tree. Entry points: `phrases.find_grouping` (the
default), and `sawada.find_grouping` on `texture.measure_texture` (the paper's).
"""
