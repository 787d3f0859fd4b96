"""Looking after a store's file: checking, rescuing, copying and shrinking it."""
