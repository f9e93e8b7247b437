"""Statistics of spike trains: phases, synchrony, regimes and the resonance of delays."""
