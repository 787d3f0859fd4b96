"""The options `where` and `glob`: what they ask for, and which strings of a view pass them."""
