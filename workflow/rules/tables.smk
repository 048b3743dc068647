rule tabulate_semisynthetic:
    input:
        matrices="results/{study}/work/matrices.npz",
        fits=semisynthetic_fits,
    output:
        fits="results/{study}/tables/semisynthetic.csv",
        summary=report(
            "results/{study}/tables/semisynthetic_summary.csv",
            caption="../report/semisynthetic.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Semi-synthetic comparison"},
        ),
    log:
        "logs/{study}/tables/semisynthetic.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(5),
    params:
        settings=replicate_settings,
        replicates=replicate_count,
        methods=method_keys,
    message:
        "{wildcards.study}: scoring the semi-synthetic replicates"
    script:
        "../scripts/tabulate_semisynthetic.py"


rule tabulate_validation:
    input:
        unpack(validation_inputs),
    output:
        residuals="results/{study}/tables/loocv.csv",
        summary=report(
            "results/{study}/tables/loocv_summary.csv",
            caption="../report/loocv.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Held-out errors"},
        ),
    log:
        "logs/{study}/tables/loocv.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(5),
    params:
        protocols=protocols,
        methods=method_keys,
    message:
        "{wildcards.study}: comparing the held-out errors"
    script:
        "../scripts/tabulate_validation.py"


rule tabulate_stability:
    input:
        splits="results/{study}/work/splits/stability.npz",
        fits=stability_fits,
    output:
        shares=report(
            "results/{study}/tables/stability.csv",
            caption="../report/stability.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Stability"},
        ),
        fits="results/{study}/tables/stability_fits.csv",
    log:
        "logs/{study}/tables/stability.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(5),
    params:
        methods=method_keys,
    message:
        "{wildcards.study}: counting selections over the subsamples"
    script:
        "../scripts/tabulate_stability.py"


rule tabulate_permutation:
    input:
        splits="results/{study}/work/splits/permutation.npz",
        fits=permutation_fits,
    output:
        errors="results/{study}/tables/permutation.csv",
        summary=report(
            "results/{study}/tables/permutation_summary.csv",
            caption="../report/permutation.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Permutation test"},
        ),
    log:
        "logs/{study}/tables/permutation.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(5),
    message:
        "{wildcards.study}: computing the permutation p-values"
    script:
        "../scripts/tabulate_permutation.py"


rule tabulate_coefficients:
    input:
        models=for_each_method("results/{study}/models/{method}.json"),
        fits=for_each_method("results/{study}/work/fits/all_rows/{method}.jsonl"),
    output:
        coefficients=report(
            "results/{study}/tables/coefficients.csv",
            caption="../report/coefficients.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Coefficients"},
        ),
        models="results/{study}/tables/models.csv",
    log:
        "logs/{study}/tables/coefficients.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    params:
        methods=method_keys,
    message:
        "{wildcards.study}: listing the coefficients"
    script:
        "../scripts/tabulate_coefficients.py"
