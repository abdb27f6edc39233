format: jb-book
root: book/index
parts:
  - caption: Introduction
    chapters:
      - file: book/introduction/ranking-and-selection
      - file: book/introduction/using
      - file: book/introduction/explorers
  - caption: One system
    numbered: 1
    chapters:
      - file: book/one-system/value-of-a-sample
      - file: book/one-system/bellman
      - file: book/one-system/diffusion
      - file: book/one-system/free-boundary
      - file: book/one-system/when-to-stop
      - file: book/one-system/deadlines
  - caption: Many systems
    numbered: 1
    chapters:
      - file: book/many-systems/worth-building
      - file: book/many-systems/procedure-ll
      - file: book/many-systems/knowledge-gradients
      - file: book/many-systems/beyond
      - file: book/many-systems/correlated-beliefs
  - caption: Optimality
    numbered: 1
    chapters:
      - file: book/optimality/one-index
      - file: book/optimality/no-index
      - file: book/optimality/near-optimal
  - caption: Guarantees
    numbered: 1
    chapters:
      - file: book/guarantees/opportunity-cost
      - file: book/guarantees/correct-selection
      - file: book/guarantees/cheaper-guarantee
  - caption: Choosing a procedure
    numbered: 1
    chapters:
      - file: book/choosing-a-procedure/three-layers
      - file: book/choosing-a-procedure/acceptance-sets
      - file: book/choosing-a-procedure/voting-machines
      - file: book/choosing-a-procedure/contest
  - caption: Practice
    numbered: 1
    chapters:
      - file: book/practice/your-own-simulator
      - file: book/practice/price-of-a-run
      - file: book/practice/steady-state
      - file: book/practice/not-normal
      - file: book/practice/faster
      - file: book/practice/limits-and-budgets
      - file: book/practice/thousands
      - file: book/practice/features
      - file: book/practice/confirming
  - caption: The boundary in depth
    numbered: 1
    chapters:
      - file: book/the-boundary-in-depth/checking-the-solver
      - file: book/the-boundary-in-depth/two-ends
      - file: book/the-boundary-in-depth/quick-approximation
      - file: book/the-boundary-in-depth/kernel
  - caption: Appendices
    chapters:
      - file: book/appendices/background
      - file: book/appendices/notation
      - file: book/appendices/glossary
      - file: book/appendices/statements
  - caption: Replication
    chapters:
      - file: book/replication/report
      - file: book/replication/chick-gans-2009
      - file: book/replication/chick-gans-2008
      - file: book/replication/chick-frazier-table-1
      - file: book/replication/chick-frazier-table-2
      - file: book/replication/chick-2003
      - file: book/replication/waeber-2012
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/files
      - file: book/reference/speed
      - file: book/reference/teaching
      - file: book/reference/citing
      - file: book/reference/bibliography
