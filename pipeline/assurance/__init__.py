"""The second calculation. It shares no code with the first, and is plain enough to be read.

Each part works some figures again, from the office's files and the finished tables, and sets them
beside those that were published.
"""
