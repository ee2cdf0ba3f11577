"""Analyses of several recordings of one work.

`same_work` finds them, `alignment` puts them on one time axis, `balance` and `dynamics` measure each, and
`differences.find_differences` says where they differ.
"""
