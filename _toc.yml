format: jb-book
root: book/index
parts:
  - caption: Before you start
    chapters:
      - file: book/reference/using
      - file: book/reference/notation
  - caption: One system
    numbered: 1
    chapters:
      - file: book/one-system/value-of-a-sample
      - file: book/one-system/diffusion
      - file: book/one-system/free-boundary
      - file: book/one-system/quick-approximation
      - file: book/one-system/when-to-stop
  - caption: Reference
    chapters:
      - file: book/reference/replication
      - file: book/reference/api
      - file: book/reference/bibliography
