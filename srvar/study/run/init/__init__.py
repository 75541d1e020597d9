"""``srvar init``: tell what each series is, design a study around that, and write it down."""
