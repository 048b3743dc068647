# A starting point for your own data: crlasso run --configfile config/own-data.yaml
study: mine
studies:
  mine:
    source: {kind: table, path: cohort.csv, id: subject}   # one row a sample
    response: outcome
    transform: log2          # for raw intensities; leave it out if they are logged already
    keep: [age, sex]         # covariates: neither screened nor transformed
    exclude: [batch]
    screen: 100
    methods: [crlasso_plus, crlasso, lasso, sklearn.linear_model.RidgeCV]
    semisynthetic: {replicates: 50, design: planted}
