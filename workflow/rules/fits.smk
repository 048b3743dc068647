rule fit_replicates:
    input:
        matrices="results/{study}/work/matrices.npz",
        starts=replicate_starts,
    output:
        "results/{study}/work/fits/semisynthetic/{method}/{first}-{last}.jsonl",
    log:
        "logs/{study}/fits/semisynthetic/{method}/{first}-{last}.log",
    priority: slowest_first
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 10),
        runtime=minutes(20),
    params:
        spec=method_spec,
        settings=replicate_settings,
    message:
        "{wildcards.study}: {wildcards.method} on replicates {wildcards.first} to {wildcards.last}"
    script:
        "../scripts/fit_replicates.py"


rule fit_splits:
    input:
        splits="results/{study}/work/splits/{analysis}.npz",
        starts=split_starts,
    output:
        "results/{study}/work/fits/{analysis}/{method}/{part}of{parts}.jsonl",
    log:
        "logs/{study}/fits/{analysis}/{method}/{part}of{parts}.log",
    priority: slowest_first
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 10),
        runtime=minutes(20),
    params:
        spec=method_spec,
    message:
        "{wildcards.study}: {wildcards.method} for {wildcards.analysis}, part {wildcards.part} of {wildcards.parts}"
    script:
        "../scripts/fit_splits.py"


rule fit_all_rows:
    input:
        "results/{study}/work/screened.npz",
    output:
        model="results/{study}/models/{method}.json",
        record="results/{study}/work/fits/all_rows/{method}.jsonl",
        details="results/{study}/work/details/{method}.json",
    log:
        "logs/{study}/fits/all_rows/{method}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 10),
        runtime=minutes(10),
    params:
        settings=model_settings,
    message:
        "{wildcards.study}: {wildcards.method} on all rows"
    script:
        "../scripts/fit_all_rows.py"
