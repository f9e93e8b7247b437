# @package _global_
defaults:
  - override /analysis: [sync_orbit, msf]

topology: {n: 8, k: 1}
coupling: {strength: 0.3}
delay: {tau: 1}

study:
  description: The master stability function of FitzHugh-Nagumo units is stable in nearly a circle.
  version: 1
  claims:
    - claim: The exponent is 0 at the longitudinal eigenvalue
      variable: msf
      where: {alpha: 0.3, beta: 0}
      expected: 0
      tolerance: 0.001
      source: Lehnert et al., Fig. 2
    - claim: The exponents at alpha = 0.15, -0.15, 0.36 and -0.36
      variable: msf
      where: {alpha: [0.15, -0.15, 0.36, -0.36], beta: 0}
      expected: [-0.5955, -0.6094, 0.1689, 0.1487]
      tolerance: 0.005
      source: independent computation
    - claim: The exponent at beta = 0.15
      variable: msf
      where: {alpha: 0, beta: 0.15}
      expected: -0.5886
      tolerance: 0.005
      source: independent computation
    - claim: The circle of radius C is a lower bound of the stable region
      variable: msf_radius
      reduce: min
      relation: at_least
      expected: 0.3
      tolerance: 0.00002
      source: Lehnert et al., Eq. 11
    - claim: The region bulges around alpha = -C
      variable: msf_radius
      where: {angle: 180}
      expected: 0.3035
      tolerance: 0.001
      source: independent computation
    - claim: The analytic boundary is within 2% of C of the measured one at its worst, at alpha < 0
      variable: msf_analytic_radius
      where: {angle: 180}
      expected: {variable: msf_radius, where: {angle: 180}}
      tolerance: 0.006
      source: Lehnert et al., Eq. 10
    - claim: The two-way ring of 8 synchronizes
      variable: msf_verdict
      expected: stable
      source: Lehnert et al., Fig. 2
  figures:
    - name: fig2
      size: [8.4, 4.0]
      widths: [1.15, 1]
      panels:
        - {draw: msf.plane, title: '$C = 0.3$, $\tau = 1$'}
        - {draw: msf.boundary}
