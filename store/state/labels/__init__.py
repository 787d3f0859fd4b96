"""What is known of strings besides their text: names, metadata, and the files they came from.

Labels are stored by column, in chunks of a few thousand strings, in the segment where each string
begins. Strings without any have no chunk.
"""
