# @package _global_
defaults:
  - override /model: fhn_cubic
  - override /topology: complete
  - override /analysis: [equilibrium, floquet]

coupling:
  strength: 0
delay:
  tau: 0

study:
  description: The oscillation of an uncoupled neuron around its unstable equilibrium.
  version: 1
  claims:
    - claim: The period is the printed 2.173, to within its last digit
      variable: floquet_period
      expected: 2.173
      tolerance: 0.001
      source: Orosz, Sec. 3
    - claim: More exactly it is 2.17215
      variable: floquet_period
      expected: 2.17215
      tolerance: 0.00001
      source: independent computation
    - claim: The orbit is stable
      variable: floquet_tangential
      relation: below
      expected: 0
      source: Orosz, Fig. 1
    - claim: The only equilibrium is (v, w) = (0.25, 0.5)
      variable: equilibrium_state
      where: {node: 0}
      expected: [0.25, 0.5]
      tolerance: 1.0e-9
      source: Orosz, Fig. 1
    - claim: The equilibrium is unstable
      variable: equilibrium_exponent
      relation: above
      expected: 0
      source: Orosz, Fig. 1
  figures:
    - name: fig1
      size: [7.2, 3.1]
      panels:
        - {draw: floquet.series, periods: 3, xlabel: time $t$, ylabel: $v$}
        - {draw: floquet.portrait, nullclines: true, xlabel: $v$, ylabel: $w$}
