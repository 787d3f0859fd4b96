"""Answering queries on a view, and choosing how."""
