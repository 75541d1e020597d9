"""The replication page quotes the pipeline's committed table."""

from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def test_the_page_has_the_pipelines_shadow_rate_statistics():
    table = pd.read_csv(ROOT / "results/reference/grammatikopoulos2025/shadow_statistics.csv")
    page = (ROOT / "docs/replication.md").read_text(encoding="utf-8")
    assert table["model"].nunique() == 16
    for model, rows in table.set_index("estimate").groupby("model"):
        cells = [
            f"{rows.loc[estimate, name]:.2f} ({rows.loc[estimate, f'published_{name}']:.2f})"
            for estimate in ("full_sample", "real_time")
            for name in ("mean", "correlation")
        ]
        assert f"| `{model}` | {' | '.join(cells)} |" in page
