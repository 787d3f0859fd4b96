"""Ways to build the BWT of a collection: one interface, one result, different memory."""
