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
        source=planned("source"),
    message:
        "{wildcards.study}: fetching the data"
    script:
        "../scripts/fetch.py"


rule read:
    input:
        sources,
    output:
        dataset="results/{study}/work/dataset.npz",
        design="results/{study}/work/design.json",
        shape="results/{study}/work/size.json",
        checksums="results/{study}/work/checksums.json",
    log:
        "logs/{study}/read.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(6000),
        runtime=minutes(30),
    params:
        source=planned("source"),
        settings=planned("reading"),
        own_files=planned("own_files"),
    message:
        "{wildcards.study}: reading the data, and looking at their design"
    script:
        "../scripts/read.py"


# After the reading, so that a mistake in the data or the settings moves no earlier result.
rule record_provenance:
    input:
        "results/{study}/work/checksums.json",
    output:
        provenance=update("results/{study}/provenance.json"),
        config=update("results/{study}/config.json"),
    log:
        "logs/{study}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(200),
        runtime=minutes(5),
    params:
        record=planned("record"),
    message:
        "{wildcards.study}: recording the provenance"
    script:
        "../scripts/record_provenance.py"


rule screen:
    input:
        **DATA,
        provenance=provenance_for("screen"),
    output:
        columns="results/{study}/work/columns.json",
        screened="results/{study}/work/screened.npz",
        matrices="results/{study}/work/matrices.npz",
        overview="results/{study}/work/overview.json",
        samples="results/{study}/tables/samples.csv",
        screening=table("screening", "Screening"),
        cells=table("cells", "Deviating cells"),
    log:
        "logs/{study}/screen.log",
    priority: 4
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 3),
        runtime=minutes(10),
    params:
        settings=planned("screening"),
    message:
        "{wildcards.study}: screening the predictors and detecting deviating cells"
    script:
        "../scripts/screen.py"


rule split:
    input:
        **DATA,
        columns=planned("screened_columns", "{stage}"),
        provenance=provenance_for("split"),
    output:
        splits=directory("results/{study}/work/splits/{stage}"),
    log:
        "logs/{study}/split/{stage}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 3),
        runtime=minutes(30),
    params:
        settings=planned("splitting", "{stage}"),
    message:
        "{wildcards.study}: splitting the samples for {wildcards.stage}"
    script:
        "../scripts/split.py"
