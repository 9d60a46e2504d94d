name: mesh-3x3
description: >-
  Nine identical tiles on a three-by-three network on chip, where a transfer takes longer with each hop. The figures are
  illustrative, not measurements of a product.
processors:
  - {id: tile, count: 9}
network:
  links:
    - {from: "tile:0", to: "tile:1"}
    - {from: "tile:0", to: "tile:3"}
    - {from: "tile:1", to: "tile:2"}
    - {from: "tile:1", to: "tile:4"}
    - {from: "tile:2", to: "tile:5"}
    - {from: "tile:3", to: "tile:4"}
    - {from: "tile:3", to: "tile:6"}
    - {from: "tile:4", to: "tile:5"}
    - {from: "tile:4", to: "tile:7"}
    - {from: "tile:5", to: "tile:8"}
    - {from: "tile:6", to: "tile:7"}
    - {from: "tile:7", to: "tile:8"}
