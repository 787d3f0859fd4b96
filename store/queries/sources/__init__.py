"""The ways to get hits. `base` has the interface, and `registry` lists them."""
