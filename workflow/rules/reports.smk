rule render_page:
    input:
        notebook=page_notebook,
        results=page_inputs,
        provenance=provenance_for("render_page"),
    output:
        html=report(
            "results/{study}/reports/{page}.html",
            caption="../report/page.rst",
            category="{study}",
            subcategory="Reports",
            labels={"page": "{page}"},
        ),
        notebook="results/{study}/reports/{page}.ipynb",
        figures=directory("results/{study}/reports/figures/{page}"),
    log:
        "logs/{study}/reports/{page}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(5),
    message:
        "{wildcards.study}: rendering the {wildcards.page} page"
    script:
        "../scripts/render_page.py"
