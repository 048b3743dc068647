# A starting point for your own data: crlasso run --configfile config/own-data.yaml
study: mine
studies:
  mine:
    source: {kind: table, path: cohort.csv, id: subject}   # one row a sample
    response: outcome
    transform: log2          # for raw intensities; leave it out if they are logged already
    adjust: [age, sex]       # covariates that are in every model
    group: family            # these samples are held out together
    exclude: [batch]
    screen: 100
    methods: [ensemble, elastic_net, crlasso_plus, sklearn.linear_model.RidgeCV]
    semisynthetic: {replicates: 50, design: planted}
