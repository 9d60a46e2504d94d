name: big-little
description: >-
  Four big and four little cores, as in a phone, each with two frequencies. Speed 1 is a little core at its top
  frequency. The figures are illustrative, not measurements of a product.
processors:
  - id: big
    count: 4
    cost: 4
    modes:
      - {id: low, speed: 1.6, power: 0.9, idle_power: 0.04}
      - {id: high, speed: 2.5, power: 2.4, idle_power: 0.08}
  - id: little
    count: 4
    cost: 1
    modes:
      - {id: low, speed: 0.5, power: 0.1, idle_power: 0.01}
      - {id: high, speed: 1, power: 0.35, idle_power: 0.02}
