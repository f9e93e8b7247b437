# A plugin's parameters and their defaults stand in its class; `delayexp list` shows them.
defaults:
  - _self_
  - model: fhn
  - topology: ring
  - delay: delta
  - coupling: null # the model's own, which is diffusive for most
  - history: null # the model's own
  - analysis: [spikes, synchrony, isi]
  - study: null

seed: 0
realizations: 1 # random networks for each point
workers: null # all usable cores
jobs: 100 # the most jobs that a Hydra launcher is given
output: null # a new folder under outputs/
plots: true
