# @package _global_
defaults:
  - override /topology: smallworld
  - override /delay: unimodal
  - override /analysis: [spikes, synchrony, isi]

study:
  description: A small world spikes in high synchrony, and only approximately as its delays spread.
  version: 1
  parts:
    examples:
      description: The seeds at sigma = 0.12 are picked to show the two ways in which R falls.
      cases:
        narrow: {delay.sigma: 0.02}
        scattered: {delay.sigma: 0.12, seed: 187}
        doubled: {delay.sigma: 0.12, seed: 2}
    caption:
      description: The width that the paper's caption gives, at which no network survives.
      overrides: {analysis: [synchrony], delay.sigma: 0.2, realizations: 400}
  claims:
    - claim: A narrow distribution leaves the network highly synchronized
      variable: regime
      part: examples
      where: {case: narrow}
      expected: highly synchronized
      source: Cakan et al., Sec. 3.1
    - claim: Its interval is the mean delay
      variable: isi_median
      part: examples
      where: {case: narrow}
      expected: 5
      tolerance: 0.01
      source: Cakan et al., Sec. 3.1
    - claim: At sigma = 0.12 both examples are approximately synchronized
      variable: regime
      part: examples
      where: {case: [scattered, doubled]}
      expected: approximately synchronized
      source: Cakan et al., Fig. 1
    - claim: Some small world still spikes at the caption's sigma = 0.2
      variable: p_s
      part: caption
      relation: above
      expected: 0
      source: Cakan et al., caption of Fig. 1
    - claim: None of 400 small worlds survives sigma = 0.2
      variable: p_s
      part: caption
      expected: 0
      tolerance: 0.01
      source: independent computation
  figures:
    - name: fig1
      size: [9, 4.2]
      columns: 3
      heights: [2.4, 1]
      sharex: true
      sharey: row
      panels:
        - &raster {draw: spikes.raster, part: examples, where: {case: narrow}, start: 470, title: '$\sigma = 0.02$'}
        - {<<: *raster, where: {case: scattered}, title: '$\sigma = 0.12$, scattered spikes'}
        - {<<: *raster, where: {case: doubled}, title: '$\sigma = 0.12$, node 45 fires twice'}
        - &order {draw: spikes.order, part: examples, where: {case: narrow}, start: 470, ylim: [0.95, 1.005]}
        - {<<: *order, where: {case: scattered}}
        - {<<: *order, where: {case: doubled}}
