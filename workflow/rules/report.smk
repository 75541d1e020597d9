rule figures:
    input:
        RESULTS,
        reporting.TABLE_FILES,
    output:
        reporting.figure_list("{part}"),
    log:
        "logs/figures-{part}.log",
    run:
        step(log, "draw_figures", wildcards.part)


rule report:
    input:
        RESULTS,
        reporting.TABLE_FILES,
        [reporting.figure_list(part) for part in reporting.FIGURE_PARTS],
    output:
        store.REPORT,
    log:
        "logs/report.log",
    run:
        step(log, "write_report")
