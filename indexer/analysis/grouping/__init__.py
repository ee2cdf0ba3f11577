"""Grouping trees and the labelled sections cut from them."""
