rule tabulate_validation:
    input:
        **DATA,
        **fits_for("validation"),
        splits="results/{study}/work/splits/validation",
    output:
        loocv="results/{study}/tables/loocv.csv",
        loocv_summary=table("loocv_summary", "Held-out errors", "loocv"),
        verdict="results/{study}/verdict.json",
    log:
        "logs/{study}/tables/loocv.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 2),
        runtime=minutes(5),
    params:
        methods=planned("methods_of", "validation"),
        settings=planned("judging"),
    message:
        "{wildcards.study}: comparing the held-out errors"
    script:
        "../scripts/tabulate_validation.py"


rule tabulate_stability:
    input:
        **DATA,
        **fits_for("stability"),
        splits="results/{study}/work/splits/stability",
    output:
        stability=table("stability", "Stability"),
        stability_fits="results/{study}/tables/stability_fits.csv",
    log:
        "logs/{study}/tables/stability.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 2),
        runtime=minutes(5),
    params:
        methods=planned("methods_of", "stability"),
    message:
        "{wildcards.study}: counting selections over the subsamples"
    script:
        "../scripts/tabulate_stability.py"


rule tabulate_permutation:
    input:
        **DATA,
        **fits_for("permutation"),
        splits="results/{study}/work/splits/permutation",
    output:
        permutation="results/{study}/tables/permutation.csv",
        permutation_summary=table("permutation_summary", "Permutation test", "permutation"),
    log:
        "logs/{study}/tables/permutation.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 2),
        runtime=minutes(5),
    message:
        "{wildcards.study}: computing the permutation p-values"
    script:
        "../scripts/tabulate_permutation.py"


rule tabulate_semisynthetic:
    input:
        **fits_for("semisynthetic"),
        matrices="results/{study}/work/matrices.npz",
    output:
        semisynthetic="results/{study}/tables/semisynthetic.csv",
        semisynthetic_summary=table(
            "semisynthetic_summary", "Semi-synthetic comparison", "semisynthetic"
        ),
    log:
        "logs/{study}/tables/semisynthetic.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(5),
    params:
        settings=planned("replicating", "semisynthetic"),
    message:
        "{wildcards.study}: scoring the semi-synthetic replicates"
    script:
        "../scripts/tabulate_semisynthetic.py"
