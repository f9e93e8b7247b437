# @package _global_
defaults:
  - override /model: snic
  - override /analysis: [sync_orbit, msf]

topology: {n: 8, k: 1}
coupling: {strength: 0.3}

study:
  description: Type-I units have the same circular stable region, if the delay is long enough.
  version: 1
  sweep:
    delay.tau: [7, 10, 20]
  claims:
    - claim: The period at tau = 10
      variable: period
      where: {delay.tau: 10}
      expected: 12.4615
      tolerance: 0.001
      source: independent computation
    - claim: The exponents at tau = 10 and alpha = 0.27, -0.27, 0.33 and -0.33
      variable: msf
      where: {delay.tau: 10, alpha: [0.27, -0.27, 0.33, -0.33], beta: 0}
      expected: [-0.0082, -0.0093, 0.0074, 0.0066]
      tolerance: 0.001
      source: independent computation
    - claim: For long delays the stable region is the circle of radius C, within 5%
      variable: msf_radius
      where: {delay.tau: [10, 20]}
      expected: 0.3
      tolerance: 0.015
      source: Lehnert et al., Conclusions
    - claim: At tau = 7 it is not, as alpha = -0.33 is stable
      variable: msf
      where: {delay.tau: 7, alpha: -0.33, beta: 0}
      expected: -0.037
      tolerance: 0.001
      source: independent computation
    - claim: At tau = 7 the intervals 10.8197 and 8.8815 alternate, and the period is their sum
      variable: period
      where: {delay.tau: 7}
      expected: 19.7011
      tolerance: 0.001
      source: computed with JiTCDDE
  figures:
    - name: snic
      size: [11, 5.2]
      columns: 3
      heights: [1, 2.1]
      panels:
        - {draw: sync_orbit.trace, where: {delay.tau: 7}, duration: 50, title: $\tau = 7$}
        - {draw: sync_orbit.trace, where: {delay.tau: 10}, duration: 50, title: $\tau = 10$}
        - {draw: sync_orbit.trace, where: {delay.tau: 20}, duration: 50, title: $\tau = 20$}
        - {draw: msf.plane, where: {delay.tau: 7}, legend: false}
        - {draw: msf.plane, where: {delay.tau: 10}}
        - {draw: msf.plane, where: {delay.tau: 20}, legend: false}
