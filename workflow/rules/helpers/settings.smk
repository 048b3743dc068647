# The settings that each job depends on. It is run again when they change, and only then.

from crlasso.studies.fits.methods import METHODS
from crlasso.pipeline.study_choice import raw_root


def pick(settings, *keys):
    return {key: settings[key] for key in keys if key in settings}


def method_of(study, key):
    """A built-in method can be asked for, or needed as a start, without being listed."""
    return {**METHODS, **STUDIES[study]["methods"]}[key]


def specs(methods):
    return {key: method.spec for key, method in methods.items()}


def labels(methods):
    return {key: method.label for key, method in methods.items()}


def source_settings(wildcards):
    study = STUDIES[wildcards.study]
    return {"source": study["source"], "raw": str(raw_root(wildcards.study, study))}


def reading_settings(wildcards):
    return pick(STUDIES[wildcards.study], "response", "transform", "keep", "exclude")


def screening_settings(wildcards):
    study = STUDIES[wildcards.study]
    return {"screen": study["screen"], "accession": study["source"].get("accession")}


def split_settings(wildcards):
    study = STUDIES[wildcards.study]
    own = {
        "stability": study["stability"],
        "permutation": pick(study["permutation"], "count", "folds"),
    }.get(wildcards.analysis, pick(study["validation"], "max_leave_one_out", "folds"))
    return {**pick(study, "screen", "seed"), **own}


def replicate_settings(wildcards):
    """All but their count, so that raising it keeps the fits already made."""
    study = STUDIES[wildcards.study]
    design = study["semisynthetic"]
    planting = ("rate", "size") if design["design"] == "planted" else ()
    return {"seed": study["seed"], **pick(design, "design", "active", "noise", *planting)}


def replicate_count(wildcards):
    return STUDIES[wildcards.study]["semisynthetic"]["replicates"]


def method_spec(wildcards):
    return method_of(wildcards.study, wildcards.method).spec


def model_settings(wildcards):
    return {"spec": method_spec(wildcards), "seed": STUDIES[wildcards.study]["seed"]}


def page_names(study):
    skipped = {
        "semisynthetic": not study["semisynthetic"]["replicates"],
        "stability": not study["stability"]["subsamples"],
    }
    pages = ("index", "data", "loocv", "stability", "semisynthetic")
    return [page for page in pages if not skipped.get(page)]


def page_settings(wildcards):
    study = STUDIES[wildcards.study]
    blocks = {
        "index": ("semisynthetic", "validation", "stability", "seed"),
        "data": (),
        "loocv": ("validation", "seed"),
        "semisynthetic": ("semisynthetic", "seed"),
    }.get(wildcards.page, (wildcards.page,))
    return {
        "name": wildcards.study,
        "pages": page_names(study),
        **({"labels": labels(study["methods"])} if blocks else {}),
        **pick(study, "title", "prescreened", "full_data", *blocks),
    }


def recorded_settings(wildcards):
    study = STUDIES[wildcards.study]
    return {"study": wildcards.study, **study, "methods": specs(study["methods"])}


def simulation_specs(wildcards):
    return specs(SETTINGS["simulations"]["methods"])


def simulation_page_settings(wildcards):
    return {"labels": labels(SETTINGS["simulations"]["methods"])}


def recorded_simulation_settings(wildcards):
    return {**SETTINGS["simulations"], "methods": simulation_specs(wildcards)}
