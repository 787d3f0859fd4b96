"""What is known of strings besides their text: names, metadata, and the files they came from.

Labels are stored in compressed chunks of a few hundred strings, in the segment where each
string begins. Strings without any have no chunk.
"""
