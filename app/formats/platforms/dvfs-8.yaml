name: dvfs-8
description: >-
  Eight identical cores, each set to one of three speeds, with power growing as the cube of the speed. The figures are
  illustrative, not measurements of a product.
processors:
  - id: core
    count: 8
    idle_power: 0.05
    modes:
      - {id: slow, speed: 1, power: 1}
      - {id: medium, speed: 2, power: 8}
      - {id: fast, speed: 3, power: 27}
