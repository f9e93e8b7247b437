# @package _global_
defaults:
  - override /model: fhn_cubic
  - override /topology: complete
  - override /analysis: [stability_chart]

coupling:
  normalize: size
analysis:
  stability_chart:
    x_range: [0, 8]
    y_range: [0, 0.2]

study:
  description: All bifurcations of the synchronous equilibrium and orbits, over delay and coupling.
  version: 1
  figures:
    - name: fig5
      size: [9.2, 6.2]
      panels:
        - {draw: stability_chart.plane, xlabel: delay $\tau$, ylabel: coupling $\kappa$}
