"""Boolean excitable networks, and the loops of the directed graphs that they live on."""
