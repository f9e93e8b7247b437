# @package _global_
defaults:
  - override /topology: smallworld
  - override /delay: bimodal
  - override /analysis: [isi, network]

delay: {mean2: 6}
solver: {t_end: 2000} # ratios such as 11 to 6 take long to settle

study:
  description: Two narrow peaks of delays resonate like two discrete delays, on any topology.
  version: 1
  sweep:
    topology: [smallworld, random]
    delay.mean1: range(1, 12.01, 0.05)
  claims:
    - claim: In the small world, the interval is the common divisor wherever that is 1 or more
      variable: isi_median
      where: &smallworld
        topology: smallworld
        delay.mean1: &resonant [1, 1.2, 1.5, 2, 2.4, 3, 3.6, 4, 4.5, 4.8, 5, 6, 7, 7.2, 7.5, 8, 8.4, 9, 9.6, 10, 10.5, 10.8, 11, 12]
      expected: {variable: isi_predicted, where: *smallworld}
      tolerance: 0.01
      source: Cakan et al., Fig. 9
    - claim: So it is in the random network
      variable: isi_median
      where: &random {topology: random, delay.mean1: *resonant}
      expected: {variable: isi_predicted, where: *random}
      tolerance: 0.01
      source: Cakan et al., Sec. 5
    - claim: The spiking is coherent there
      variable: isi_cv
      where: {delay.mean1: *resonant}
      relation: below
      expected: 0.01
      source: Cakan et al., Sec. 5
  figures:
    - name: fig9
      size: [9, 3.9]
      sharey: true
      panels:
        - &delays {draw: network.delays, where: {topology: smallworld}, x: delay.mean1, origin: 6}
        - &intervals
          <<: *delays
          draw: isi.intervals
          overlay: true
          predicted: true
          title: small world
          xlabel: 'peak distance $\tau_\mu^{(1)} - \tau_\mu^{(2)}$'
          ylabel: interspike interval, delay
        - {<<: *delays, where: {topology: random}}
        - {<<: *intervals, where: {topology: random}, title: random}
