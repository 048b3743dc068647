study: mine
studies:
  mine:
    source: {kind: table, path: synthetic.csv, id: id}
    response: "y"
    transform: log2
    keep: [sex]
    screen: 4
    methods: [lasso, crlasso_plus]
    validation: {max_leave_one_out: 0, folds: 3}
    stability: {subsamples: 2}
    semisynthetic: {replicates: 2}
    permutation: {count: 2, folds: 2}
simulations:
  samples: 20
  methods: [lasso]
  grid:
    moderate: {predictors: [10], distributions: [normal], contamination: [0], gamma: [2], replicates: 2}
    high: {replicates: 0}
    rowwise: {replicates: 0}
    cauchy: {replicates: 0}
