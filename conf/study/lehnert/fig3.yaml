# @package _global_
defaults:
  - override /topology: inhibitory_smallworld
  - override /analysis: [desynchronization]

realizations: 500
analysis:
  desynchronization:
    search: true

study:
  description: Inhibitory shortcuts desynchronize a small world in a steep transition.
  version: 1
  sweep:
    topology.k: [6, 10, 15, 20, 24, 30]
  claims:
    - claim: The critical probability for k = 24
      variable: p_c
      where: {topology.k: 24}
      expected: 0.20387
      tolerance: 0.003
      source: Lehnert et al., Fig. 3
    - claim: The steepness for k = 24, within 20%
      variable: steepness
      where: {topology.k: 24}
      expected: 186
      tolerance: 37
      source: Lehnert et al., Fig. 3
    - claim: The critical probabilities for k = 6, 10, 15, 20 and 30
      variable: p_c
      where: {topology.k: [6, 10, 15, 20, 30]}
      expected: [0.016, 0.047, 0.096, 0.155, 0.279]
      tolerance: 0.003
      source: independent computation
  figures:
    - name: fig3
      size: [7.2, 3.0]
      panels:
        - {draw: desynchronization.transition, hue: topology.k}
