rule score:
    input:
        outputs.STUDY,
        outputs.PLAN,
        PANEL,
        FITS,
    output:
        outputs.SCORES,
    log:
        "logs/score.log",
    run:
        step(log, "score")
