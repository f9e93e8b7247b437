# @package _global_
defaults:
  - override /topology: ring
  - override /delay: unimodal
  - override /history: pulse
  - override /analysis: [synchrony]

realizations: 200

study:
  description: The shares of spiking and of highly synchronized networks as the delays spread.
  version: 1
  sweep:
    topology: [ring, smallworld, random]
    topology.n: [20, 50, 100]
    delay.sigma: range(0, 0.25, 0.02)
  claims:
    - claim: Large small worlds and random networks spike up to sigma = 0.12
      variable: p_s
      where: {topology: [smallworld, random], topology.n: 100, delay.sigma: {to: 0.12}}
      relation: above
      expected: 0.9
      source: Cakan et al., Sec. 3.2
    - claim: Most are dead at 0.16, so death sets in near 0.15
      variable: p_s
      where: {topology: [smallworld, random], topology.n: 100, delay.sigma: 0.16}
      relation: below
      expected: 0.5
      source: Cakan et al., Sec. 3.2
    - claim: Most large rings still spike at 0.16
      variable: p_s
      where: {topology: ring, topology.n: 100, delay.sigma: 0.16}
      relation: above
      expected: 0.5
      source: Cakan et al., Sec. 3.2
    - claim: Nearly all rings are dead beyond 0.2
      variable: p_s
      where: {topology: ring, delay.sigma: {from: 0.22}}
      relation: below
      expected: 0.1
      source: Cakan et al., Sec. 3.2
    - claim: On large rings p_h falls to nothing from 0.06 to 0.1
      variable: p_h
      where: {topology: ring, topology.n: 100, delay.sigma: {from: 0.06, to: 0.1}}
      relation: below
      expected: 0.05
      source: Cakan et al., Fig. 5(a)
    - claim: It rises again at 0.16 and 0.18
      variable: p_h
      where: {topology: ring, topology.n: 100, delay.sigma: [0.16, 0.18]}
      relation: above
      expected: 0.05
      source: Cakan et al., Fig. 5(a)
    - claim: A random network is highly synchronized for as long as it spikes
      variable: p_h
      where: {topology: random}
      expected: {variable: p_s, where: {topology: random}}
      tolerance: 0.1
      source: Cakan et al., Fig. 5(c)
    - claim: Large rings outlive small ones (p_s at 0.16)
      variable: p_s
      where: {topology: ring, topology.n: 100, delay.sigma: 0.16}
      relation: above
      expected: {where: {topology: ring, topology.n: 20, delay.sigma: 0.16}}
      source: Cakan et al., Sec. 3.2
    - claim: Small small worlds outlive large ones
      variable: p_s
      where: {topology: smallworld, topology.n: 20, delay.sigma: 0.16}
      relation: above
      expected: {where: {topology: smallworld, topology.n: 100, delay.sigma: 0.16}}
      source: Cakan et al., Sec. 3.2
    - claim: Small random networks outlive large ones
      variable: p_s
      where: {topology: random, topology.n: 20, delay.sigma: 0.16}
      relation: above
      expected: {where: {topology: random, topology.n: 100, delay.sigma: 0.16}}
      source: Cakan et al., Sec. 3.2
    # These values rest on 100 networks each. Between shares of 100 and of 200, the standard error
    # is up to 0.06, and the tolerance is 2.5 times that.
    - claim: p_s of rings of 100 nodes, at eight widths
      variable: p_s
      where: {topology: ring, topology.n: 100, delay.sigma: &widths [0.02, 0.06, 0.1, 0.12, 0.14, 0.16, 0.18, 0.22]}
      expected: [1, 1, 1, 1, 0.99, 0.72, 0.28, 0.02]
      tolerance: 0.15
      source: independent computation
    - claim: p_h of rings of 100 nodes, at eight widths
      variable: p_h
      where: {topology: ring, topology.n: 100, delay.sigma: *widths}
      expected: [0.32, 0, 0, 0, 0.06, 0.16, 0.14, 0.01]
      tolerance: 0.15
      source: independent computation
    - claim: p_s of rings of 20 nodes, at eight widths
      variable: p_s
      where: {topology: ring, topology.n: 20, delay.sigma: *widths}
      expected: [1, 1, 0.98, 0.8, 0.47, 0.3, 0.05, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_h of rings of 20 nodes, at eight widths
      variable: p_h
      where: {topology: ring, topology.n: 20, delay.sigma: *widths}
      expected: [1, 0.71, 0.32, 0.31, 0.19, 0.17, 0.02, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_s of small worlds of 100 nodes, at eight widths
      variable: p_s
      where: {topology: smallworld, topology.n: 100, delay.sigma: *widths}
      expected: [1, 1, 1, 0.96, 0.2, 0, 0, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_h of small worlds of 100 nodes, at eight widths
      variable: p_h
      where: {topology: smallworld, topology.n: 100, delay.sigma: *widths}
      expected: [1, 1, 0.79, 0.48, 0.02, 0, 0, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_s of small worlds of 20 nodes, at eight widths
      variable: p_s
      where: {topology: smallworld, topology.n: 20, delay.sigma: *widths}
      expected: [1, 1, 1, 0.94, 0.64, 0.14, 0.01, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_h of small worlds of 20 nodes, at eight widths
      variable: p_h
      where: {topology: smallworld, topology.n: 20, delay.sigma: *widths}
      expected: [1, 1, 0.99, 0.87, 0.5, 0.11, 0.01, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_s of random networks of 100 nodes, at eight widths
      variable: p_s
      where: {topology: random, topology.n: 100, delay.sigma: *widths}
      expected: [1, 1, 1, 1, 1, 0.31, 0, 0]
      tolerance: 0.15
      source: independent computation
    - claim: p_h of random networks of 100 nodes, at eight widths
      variable: p_h
      where: {topology: random, topology.n: 100, delay.sigma: *widths}
      expected: [1, 1, 1, 1, 1, 0.31, 0, 0]
      tolerance: 0.15
      source: independent computation
  figures:
    - name: fig5
      size: [10, 3.2]
      sharey: true
      panels:
        - &shares
          draw: curves
          where: {topology: ring}
          x: delay.sigma
          y: [p_s, p_h]
          hue: topology.n
          title: ring
          xlabel: 'width $\sigma$'
          ylabel: share of networks
          legend: false
        - {<<: *shares, where: {topology: smallworld}, title: small world}
        - <<: *shares
          where: {topology: random}
          title: random
          legend: [$N = 20$, $N = 50$, $N = 100$, $p_s$, $p_h$]
