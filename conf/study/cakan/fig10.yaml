# @package _global_
defaults:
  - override /topology: smallworld
  - override /delay: bimodal
  - override /analysis: [isi, network, synchrony]

realizations: 10

study:
  description: As two peaks of delays widen, the resonant interval breaks up and the spiking dies.
  version: 1
  sweep:
    delay.sigma: range(0, 0.161, 0.005)
  cases:
    smallworld_6_8: {topology: smallworld}
    smallworld_5_10: {topology: smallworld, delay.mean1: 5, delay.mean2: 10}
    ring_6_8: {topology: ring}
    random_6_8: {topology: random}
  claims:
    - claim: Peaks at 6 and 8 keep the interval 2 in a small world up to sigma = 0.05
      variable: isi_median
      where: {case: smallworld_6_8, delay.sigma: {to: 0.05}}
      expected: 2
      tolerance: 0.01
      source: Cakan et al., Fig. 10(a)
    - claim: That small world is dead from sigma = 0.09 on
      variable: p_s
      where: {case: smallworld_6_8, delay.sigma: {from: 0.09}}
      expected: 0
      tolerance: 0.1
      source: independent computation
    - claim: Peaks at 5 and 10 keep an interval of about 5 (within 1%) up to sigma = 0.09
      variable: isi_median
      where: {case: smallworld_5_10, delay.sigma: {to: 0.09}}
      expected: 5
      tolerance: 0.05
      source: Cakan et al., Fig. 10(b)
    - claim: That small world is dead from sigma = 0.15 on
      variable: p_s
      where: {case: smallworld_5_10, delay.sigma: {from: 0.15}}
      expected: 0
      tolerance: 0.1
      source: independent computation
    - claim: The ring keeps the interval 2 up to sigma = 0.03
      variable: isi_median
      where: {case: ring_6_8, delay.sigma: {to: 0.03}}
      expected: 2
      tolerance: 0.01
      source: Cakan et al., Fig. 10(c)
    - claim: From sigma = 0.04 to 0.07 the intervals vary more in the ring than in the small world
      variable: isi_cv
      where: {case: ring_6_8, delay.sigma: {from: 0.04, to: 0.07}}
      reduce: mean
      relation: above
      expected:
        where: {case: smallworld_6_8, delay.sigma: {from: 0.04, to: 0.07}}
        reduce: mean
      source: Cakan et al., Sec. 5
    - claim: A random network is highly synchronized for as long as it spikes
      variable: p_h
      where: {case: random_6_8}
      expected: {variable: p_s, where: {case: random_6_8}}
      tolerance: 0.1
      source: Cakan et al., Sec. 5
  figures:
    - name: fig10
      size: [8, 6]
      columns: 2
      sharex: true
      sharey: true
      panels:
        - &delays {draw: network.delays, where: {case: smallworld_6_8}, x: delay.sigma}
        - &intervals
          <<: *delays
          draw: isi.intervals
          overlay: true
          title: small world, peaks at 6 and 8
          xlabel: 'width $\sigma$'
          ylabel: interspike interval, delay
          ylim: [0, 12.5]
        - {<<: *delays, where: {case: smallworld_5_10}}
        - {<<: *intervals, where: {case: smallworld_5_10}, title: 'small world, peaks at 5 and 10'}
        - {<<: *delays, where: {case: ring_6_8}}
        - {<<: *intervals, where: {case: ring_6_8}, title: 'ring, peaks at 6 and 8'}
        - {<<: *delays, where: {case: random_6_8}}
        - {<<: *intervals, where: {case: random_6_8}, title: 'random, peaks at 6 and 8'}
