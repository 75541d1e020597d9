RESULTS = [outputs.STUDY, outputs.PLAN, *PANEL, outputs.SCORES]


rule tables:
    input:
        RESULTS,
    output:
        report_files.TABLE_FILES,
    log:
        "logs/tables.log",
    run:
        step(log, "tabulate")


rule figures:
    input:
        RESULTS,
        report_files.TABLE_FILES,
    output:
        report_files.figure_list("{part}"),
    log:
        "logs/figures-{part}.log",
    run:
        step(log, "draw_figures", wildcards.part)


rule report:
    input:
        RESULTS,
        report_files.TABLE_FILES,
        [report_files.figure_list(part) for part in report_files.FIGURE_PARTS],
    output:
        outputs.REPORT,
    log:
        "logs/report.log",
    run:
        step(log, "write_report")
