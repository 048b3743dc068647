# It goes first, and so compiles the methods' kernels before many workers would each do that.
rule fit_all_rows:
    input:
        **DATA,
        columns="results/{study}/work/columns.json",
        provenance=provenance_for("fit_all_rows"),
    output:
        model_files=directory("results/{study}/work/models"),
        details=directory("results/{study}/work/details"),
        coefficients=table("coefficients", "Coefficients"),
        models="results/{study}/tables/models.csv",
        wrong_cells=table("wrong_cells", "Cells that look wrong"),
    log:
        "logs/{study}/fits/all_rows.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 3),
        runtime=minutes(30),
    params:
        methods=planned("methods_of", "all_rows"),
        seed=planned("seed"),
    message:
        "{wildcards.study}: fitting the models to all rows"
    script:
        "../scripts/fit_all_rows.py"


rule publish_model:
    input:
        models="results/{study}/work/models",
        provenance=provenance_for("publish_model"),
    output:
        "results/{study}/models/{method}.json",
    log:
        "logs/{study}/models/{method}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(100),
        runtime=minutes(5),
    message:
        "{wildcards.study}: saving the {wildcards.method} model"
    shell:
        "(cp {input.models:q}/{wildcards.method:q}.json {output:q}.part && mv {output:q}.part {output:q}) 2>{log:q}"


rule find_signals:
    input:
        **DATA,
        provenance=provenance_for("find_signals"),
    output:
        signals=table("signals", "Signals"),
        signal_samples="results/{study}/tables/signal_samples.csv",
    log:
        "logs/{study}/signals.log",
    priority: 4
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 3),
        runtime=minutes(30),
    message:
        "{wildcards.study}: looking for signals"
    script:
        "../scripts/find_signals.py"


# A fit is stored under a hash of its inputs, so a job that is run again makes only the new ones.
rule fit:
    input:
        **DATA,
        splits=planned("split_folders", "{stages}"),
        matrices=planned("replicate_matrices", "{stages}"),
        provenance=provenance_for("fit"),
    output:
        "results/{study}/work/fits/{stages}/{part}of{parts}.jsonl",
    log:
        "logs/{study}/fits/{stages}/{part}of{parts}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: MOST_THREADS
    resources:
        mem_mb=memory(500, 3),
        runtime=minutes(120),
    params:
        methods=planned("methods_of", "{stages}"),
        replicating=planned("replicating", "{stages}"),
        store="results/{study}/work/store",
    message:
        "{wildcards.study}: fits for {wildcards.stages}, part {wildcards.part} of {wildcards.parts}"
    script:
        "../scripts/fit.py"
