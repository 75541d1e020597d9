# A study from its data to its report: snakemake --cores all [--configfile config/x.yaml]
from snakemake.utils import min_version

from srvar.study import folder, reporting, store
from srvar.study.workflow import PANEL, Run, job_tables, step

min_version("9.10")

RUN = Run(workflow)


workdir: RUN.out


include: "workflow/rules/data.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        store.REPORT,
        store.SCORES,
        reporting.TABLE_FILES,
        FITS,
