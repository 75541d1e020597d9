RESULTS = [store.STUDY, store.PLAN, *PANEL, store.SCORES]


rule score:
    input:
        store.STUDY,
        store.PLAN,
        PANEL,
        FITS,
    output:
        store.SCORES,
    log:
        "logs/score.log",
    run:
        step(log, "score")


rule tables:
    input:
        RESULTS,
    output:
        reporting.TABLE_FILES,
    log:
        "logs/tables.log",
    run:
        step(log, "tabulate")
