"""What searches beyond exact ones need that is no loop over the index."""
