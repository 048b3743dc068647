# Memory in MB and run time in minutes for a cluster. docs/cluster.md has the measurements.
# A job that is tried again asks for more of both.


def memory(base, per_input_mb=0):
    def request(wildcards, input, attempt):
        # Before its input exists, Snakemake gives a placeholder for the size and asks again later.
        return attempt * round(base + (per_input_mb * input.size_mb if per_input_mb else 0))

    return request


def minutes(base):
    def request(wildcards, attempt):
        return attempt * base

    return request


def reading_memory(wildcards, input, attempt):
    """A download is not an input file, and a compressed file holds several times its size."""
    return attempt * round(1500 + 20 * input.size_mb)


def simulation_minutes(wildcards, attempt):
    """Three times the expected cost, and time to compile on a node with a cold cache."""
    count = int(wildcards.last) - int(wildcards.first) + 1
    return attempt * (
        5 + math.ceil(3 * count * Scenario.from_name(wildcards.scenario).seconds / 60)
    )
