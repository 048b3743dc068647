# The default settings. Your own file (--configfile) is merged over this one; see README.md here.

# Unset, the study is bmd, or the synthetic demo when the BMD files cannot be had.
study: null

studies:
  # The paper's case study, from the archive (Reppe et al. 2010).
  bmd:
    title: Bone density and gene expression
    source: {kind: arrayexpress, accession: E-MEXP-1618}
    response: total hip T-score
    transform: log

  # The same, from the table of 100 logged probes that the paper's authors publish.
  bmd_screened:
    title: Bone density and the paper's 100 probes
    source:
      kind: table
      url: https://raw.githubusercontent.com/PengSU517/regcell/ad8391e0178907d728bc5a7d9149d039edb10657/data/datascreen.rda
      sha256: f8fc083ae26201b29188d93d1e315710723ed4dcf0d62bcfaf72d7af05d40c3d
    response: "y"
    prescreened: true

  # Synthetic data with known true genes and planted outliers. It needs no network.
  demo:
    title: Synthetic demonstration
    source: {kind: demo, n_samples: 84}
    response: synthetic trait
    transform: log
    screen: 50
    semisynthetic: {replicates: 30}
    stability: {subsamples: 30}

# The paper's section 3 and appendices. The paper has 200 replicates: see full-simulations.yaml.
simulations:
  methods: [crlasso, crlasso_lwop, sss, rlars, mmlasso, slts, lasso, crlasso_plus]
  grid:
    moderate:
      predictors: [50]
      distributions: [normal, t4]
      contamination: [0, 0.02, 0.05]
      gamma: [2, 4, 6, 8]
      replicates: 20
    high:
      predictors: [300]
      distributions: [normal, t4]
      contamination: [0, 0.02, 0.05]
      gamma: [2, 4, 6, 8]
      replicates: 5
    rowwise:
      predictors: [50]
      distributions: [normal, t4]
      contamination: [0, 0.05]
      gamma: [8]
      rowwise: true
      replicates: 20
    cauchy:
      predictors: [50]
      distributions: [cauchy]
      contamination: [0, 0.05]
      gamma: [8]
      replicates: 20
