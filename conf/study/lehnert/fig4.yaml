# @package _global_
defaults:
  - override /topology: inhibitory_smallworld
  - override /analysis: [desynchronization]

realizations: 500
analysis:
  desynchronization:
    search: true

study:
  description: How the critical inhibition scales with the size of small worlds and random networks.
  version: 1
  parts:
    n60:
      overrides: {topology.n: 60}
      sweep:
        topology: &both [inhibitory_smallworld, inhibitory_random]
        topology.k: [6, 9, 12, 15, 18]
    n100:
      overrides: {topology.n: 100}
      sweep:
        topology: *both
        topology.k: [6, 10, 15, 20, 25, 30]
    n500_smallworld:
      overrides: {topology.n: 500}
      sweep:
        topology.k: [10, 25, 50, 100, 150]
    n500_random: # at k = 150, too few pairs are free for the inhibition to desynchronize it
      overrides: {topology: inhibitory_random, topology.n: 500}
      sweep:
        topology.k: [10, 25, 50, 100]
    fixed_density:
      sweep:
        topology: *both
      cases:
        n60: {topology.n: 60, topology.k: 6}
        n100: {topology.n: 100, topology.k: 10}
        n200: {topology.n: 200, topology.k: 20}
        n300: {topology.n: 300, topology.k: 30}
        n500: {topology.n: 500, topology.k: 50}
    fixed_k:
      overrides: {topology.k: 10}
      sweep:
        topology: *both
        topology.n: [40, 60, 100, 200, 300, 500]
  claims:
    - claim: Small worlds of 60 follow p_c = 1.16 k/N - 0.07, for k/N from 0.1 to 0.3
      variable: p_c
      part: n60
      where: {topology: inhibitory_smallworld}
      expected: [0.046, 0.104, 0.162, 0.220, 0.278]
      tolerance: 0.015
      source: Lehnert et al., Fig. 4a
    - claim: So do those of 100
      variable: p_c
      part: n100
      where: {topology: inhibitory_smallworld, topology.k: [10, 15, 20, 25, 30]}
      expected: [0.046, 0.104, 0.162, 0.220, 0.278]
      tolerance: 0.015
      source: Lehnert et al., Fig. 4a
    - claim: So do those of 500
      variable: p_c
      part: n500_smallworld
      where: {topology.k: [50, 100, 150]}
      expected: [0.046, 0.162, 0.278]
      tolerance: 0.015
      source: Lehnert et al., Fig. 4a
    - claim: Random networks tolerate more inhibition than small worlds
      variable: p_c
      part: n100
      where: {topology: inhibitory_random}
      relation: above
      expected: {variable: p_c, where: {topology: inhibitory_smallworld}}
      source: Lehnert et al., Fig. 4a
    - claim: Their p_c for N = 100 and k = 10 and 20
      variable: p_c
      part: n100
      where: {topology: inhibitory_random, topology.k: [10, 20]}
      expected: [0.29, 0.45]
      tolerance: 0.01
      source: independent computation
    - claim: In random networks of 60, p_c lies on a straight line in log k
      variable: p_c_log_residual
      part: n60
      where: {topology: inhibitory_random}
      expected: 0
      tolerance: 0.015
      source: Lehnert et al., Fig. 4b
    - claim: So it does in those of 100
      variable: p_c_log_residual
      part: n100
      where: {topology: inhibitory_random}
      expected: 0
      tolerance: 0.015
      source: Lehnert et al., Fig. 4b
    - claim: So it does in those of 500
      variable: p_c_log_residual
      part: n500_random
      expected: 0
      tolerance: 0.015
      source: Lehnert et al., Fig. 4b
    - claim: At k/N = 0.1, the small world's transition is steeper at each larger size
      variable: steepness
      part: fixed_density
      where: {topology: inhibitory_smallworld, case: [n100, n200, n300, n500]}
      relation: above
      expected:
        variable: steepness
        where: {topology: inhibitory_smallworld, case: [n60, n100, n200, n300]}
      source: Lehnert et al., Fig. 4c
    - claim: At k = 10, the small world's p_c approaches 0 (N = 500)
      variable: p_c
      part: fixed_k
      where: {topology: inhibitory_smallworld, topology.n: 500}
      expected: 0
      tolerance: 0.015
      source: Lehnert et al., Fig. 4d
    - claim: The random network's p_c no longer depends on N (200 and 300 against 500)
      variable: p_c
      part: fixed_k
      where: {topology: inhibitory_random, topology.n: [200, 300]}
      expected: {variable: p_c, where: {topology: inhibitory_random, topology.n: 500}}
      tolerance: 0.015
      source: Lehnert et al., Fig. 4d
    - claim: The random network needs more inhibitory links at each larger size
      variable: critical_links
      part: fixed_k
      where: {topology: inhibitory_random, topology.n: {from: 60}}
      relation: above
      expected: {variable: critical_links, where: {topology: inhibitory_random, topology.n: {to: 300}}}
      source: Lehnert et al., Fig. 4d
    - claim: The small world needs fewer
      variable: critical_links
      part: fixed_k
      where: {topology: inhibitory_smallworld, topology.n: {from: 60}}
      relation: below
      expected:
        variable: critical_links
        where: {topology: inhibitory_smallworld, topology.n: {to: 300}}
      source: Lehnert et al., Fig. 4d
  figures:
    - name: fig4
      size: [8.2, 6.2]
      columns: 2
      panels:
        - &small60
          draw: curves
          x: search_density
          y: p_c
          part: n60
          where: &small {topology: inhibitory_smallworld}
          color: '#0072B2'
          linestyle: none
          label: small world, $N = 60$
          xlabel: $k / N$
          ylabel: critical probability $p_c$
        - &small100 {<<: *small60, overlay: true, part: n100, marker: s, color: '#56B4E9', label: 'small world, $N = 100$'}
        - &small500 {<<: *small100, part: n500_smallworld, marker: ^, color: '#009E73', label: 'small world, $N = 500$'}
        - &random60 {<<: *small100, part: n60, where: &random {topology: inhibitory_random}, marker: o, color: '#D55E00', label: 'random, $N = 60$'}
        - &random100 {<<: *random60, part: n100, marker: s, color: '#E69F00', label: 'random, $N = 100$'}
        - &random500 {<<: *random60, part: n500_random, marker: ^, color: '#CC79A7', label: 'random, $N = 500$'}
        - draw: desynchronization.line
          overlay: true
          part: n60
          slope: 1.16
          intercept: -0.07
          span: [0.06, 0.31]
          label: $1.16\,k/N - 0.07$
          ylim: [-0.02, 1.25]
        - {<<: *small60, x: search_k, label: null}
        - {<<: *small100, x: search_k, label: null}
        - {<<: *small500, x: search_k, label: null}
        - {<<: *random60, x: search_k, label: null}
        - {<<: *random100, x: search_k, label: null}
        - {<<: *random500, x: search_k, label: null, xscale: log, xlabel: $k$}
        - &steepness {draw: curves, x: search_n, y: steepness, part: fixed_density, where: *small, label: small world}
        - {<<: *steepness, overlay: true, where: *random, label: random, yscale: log, xlabel: $N$, ylabel: steepness $b$, title: $k / N = 0.1$}
        - &critical {draw: curves, x: search_n, y: p_c, part: fixed_k, where: *small}
        - {<<: *critical, overlay: true, where: *random, xlabel: $N$, ylabel: critical probability $p_c$, title: $k = 10$}
        - {draw: desynchronization.links, overlay: true, part: fixed_k}
