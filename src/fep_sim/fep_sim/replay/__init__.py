"""Recorded states and desired commands, through a filter again."""
