rule fetch:
    output:
        "results/{study}/work/downloads.json",
    log:
        "logs/{study}/fetch.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(500),
        runtime=minutes(60),
    params:
        source=source_settings,
    message:
        "{wildcards.study}: fetching the data"
    script:
        "../scripts/fetch.py"


rule read:
    input:
        unpack(source_files),
    output:
        dataset="results/{study}/work/dataset.npz",
        checksums="results/{study}/work/checksums.json",
    log:
        "logs/{study}/read.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=reading_memory,
        runtime=minutes(10),
    params:
        source=source_settings,
        settings=reading_settings,
        manifest=local_manifest,
    message:
        "{wildcards.study}: reading and transforming the data"
    script:
        "../scripts/read.py"


# After the reading, so that a mistake in the data is reported without this wait.
rule compile_kernels:
    input:
        "results/{study}/work/dataset.npz",
    output:
        touch("results/{study}/work/kernels.done"),
    log:
        "logs/{study}/compile_kernels.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    message:
        "{wildcards.study}: compiling the kernels (about a minute, the first time only)"
    script:
        "../scripts/compile_kernels.py"


rule screen:
    input:
        dataset="results/{study}/work/dataset.npz",
        kernels="results/{study}/work/kernels.done",
    output:
        screened="results/{study}/work/screened.npz",
        matrices="results/{study}/work/matrices.npz",
        overview="results/{study}/work/overview.json",
        screening=report(
            "results/{study}/tables/screening.csv",
            caption="../report/screening.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Screening"},
        ),
        cells=report(
            "results/{study}/tables/cells.csv",
            caption="../report/cells.rst",
            category="{study}",
            subcategory="Tables",
            labels={"table": "Deviating cells"},
        ),
    log:
        "logs/{study}/screen.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 6),
        runtime=minutes(10),
    params:
        settings=screening_settings,
    message:
        "{wildcards.study}: screening the predictors and detecting deviating cells"
    script:
        "../scripts/screen.py"


rule split:
    input:
        dataset="results/{study}/work/dataset.npz",
        kernels="results/{study}/work/kernels.done",
    output:
        "results/{study}/work/splits/{analysis}.npz",
    log:
        "logs/{study}/split/{analysis}.log",
    priority: 1000
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 6),
        runtime=minutes(20),
    params:
        settings=split_settings,
    message:
        "{wildcards.study}: splitting and screening for {wildcards.analysis}"
    script:
        "../scripts/split.py"
