"""Drafts an office from a folder of delivered files. What it cannot know is a marked blank."""
