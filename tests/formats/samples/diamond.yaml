name: diamond
tasks:
  - id: read
    work: 2
  - id: café
    work: 3.5
  - {id: left side, work: 1.2e3}
  - {id: send, work: 1}
edges:
  - {from: read, to: café, data: 4}
  - {from: read, to: left side, data: 1.5}
  - {from: café, to: send, data: 2}
  - {from: left side, to: send, data: 8}
