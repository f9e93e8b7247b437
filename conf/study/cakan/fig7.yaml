# @package _global_
defaults:
  - override /topology: smallworld
  - override /delay: two_discrete
  - override /analysis: [network]

topology: {n: 20}

study:
  description: A small world with one delay on its shortcuts and another on its ring.
  version: 1
  claims:
    - claim: The shortcuts have the delay tau1
      variable: link_delay
      reduce: min
      expected: 4
      source: Cakan et al., Fig. 7
    - claim: The ring has the delay tau2
      variable: link_delay
      reduce: max
      expected: 6
      source: Cakan et al., Fig. 7
    - claim: The weights of the 20 rows sum to 1 each
      variable: link_weight
      reduce: sum
      expected: 20
      tolerance: 1.0e-9
      source: Cakan et al., Sec. 2
  figures:
    - name: fig7
      size: [4, 4.2]
      panels:
        - {draw: network.graph}
