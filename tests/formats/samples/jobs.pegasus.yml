x-pegasus: {apiLang: python}
pegasus: "5.0"
name: café
transformationCatalog:
  transformations:
    - name: cut
      profiles: {pegasus: {runtime: 8}}
replicaCatalog:
  replicas:
    - {lfn: part.dat, metadata: {size: 300}}
jobs:
  - type: job
    name: cut
    id: ID1
    uses:
      - {lfn: part.dat, type: output}
  - type: job
    name: cut
    id: ID2
    profiles: {pegasus: {runtime: "2.5"}}
    uses:
      - {lfn: part.dat, type: input}
