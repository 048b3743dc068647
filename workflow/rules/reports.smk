rule render_page:
    input:
        notebook=page_notebook,
        results=page_inputs,
    output:
        html=report(
            "results/{study}/reports/{page}.html",
            caption="../report/page.rst",
            category="{study}",
            subcategory="Reports",
            labels={"page": "{page}"},
        ),
        notebook="results/{study}/reports/{page}.ipynb",
    log:
        "logs/{study}/reports/{page}.log",
    wildcard_constraints:
        page="index|data|loocv|stability|semisynthetic|permutation",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(5),
    params:
        settings=page_settings,
    message:
        "{wildcards.study}: rendering the {wildcards.page} page"
    script:
        "../scripts/render_page.py"


rule record_provenance:
    input:
        "results/{study}/work/checksums.json",
    output:
        "results/{study}/provenance.json",
    log:
        "logs/{study}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(200),
        runtime=minutes(5),
    params:
        settings=recorded_settings,
    message:
        "{wildcards.study}: recording the provenance"
    script:
        "../scripts/record_provenance.py"
